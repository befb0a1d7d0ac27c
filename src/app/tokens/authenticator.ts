import { checkAssertion } from '../../domain/client/assertion.js';
import { checkCertificate } from '../../domain/client/certificate.js';
import type { Client } from '../../domain/client/client.js';
import { authenticationFailed, type Credentials, readCredentials } from '../../domain/client/credentials.js';
import { usesCertificate } from '../../domain/client/metadata.js';
import { PATHS, publicUrls } from '../../domain/discovery.js';
import { OAuthError, RateLimitError } from '../../domain/errors.js';
import type { Parameters } from '../../domain/parameters.js';
import type { Proofs } from '../../domain/token/binding.js';
import { checkProof, invalidProof } from '../../domain/token/dpop.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { Environment } from '../environment.js';
import { hasSecret } from '../records/has-secret.js';

/** Establishes who is calling, and which keys they hold. */
export class Authenticator {
  constructor(private readonly env: Environment) {}

  async client(request: DirectRequest, parameters: Parameters): Promise<Client> {
    let client: Client;
    try {
      client = await this.verify(readCredentials(request.authorization, parameters), request);
    } catch (error) {
      if (!(error instanceof OAuthError) || error.code !== 'invalid_client') throw error;
      // Only failures are counted and only failures are limited, so nobody can lock out a client that is in the right.
      const wait = await this.env.limits.failures.hit(request.caller);
      if (wait > 0) throw new RateLimitError(wait);
      this.env.logger.info({ caller: request.caller, cause: error.detail }, 'client authentication failed');
      throw error;
    }
    if (client.status !== 'production') {
      throw new OAuthError('invalid_client', `the client's status is ${client.status}`);
    }
    return client;
  }

  /** Checks and spends the request's DPoP proof, if it has one. */
  async proofs(request: DirectRequest, accessToken?: string): Promise<Proofs> {
    const certificate = request.certificate?.thumbprint;
    if (request.dpopProof === undefined) return { certificate };

    const { settings, storage, clock, signatures } = this.env;
    const proof = await signatures.verifyProof(request.dpopProof);
    if (!proof) throw invalidProof('the proof must be one JWT, signed by the public key in its header');
    const urls = publicUrls(settings, request.path);
    const context = { method: request.method, urls, accessToken, now: clock.now(), tolerance: settings.clockTolerance };
    const { nonce, keepUntil } = checkProof(proof, context);
    // RFC 9449 §11.1
    if (!(await storage.nonces.consume(nonce, keepUntil))) throw invalidProof('the proof has been used before');
    return { certificate, dpopKey: proof.thumbprint };
  }

  private async verify(credentials: Credentials, request: DirectRequest): Promise<Client> {
    const client = await this.identify(credentials, request);
    if (credentials.kind === 'certificate' || client.metadata.require_client_certificate) {
      checkCertificate(client.metadata, request.certificate, this.env.clock.now());
    }
    return client;
  }

  private identify(credentials: Credentials, { caller, path }: DirectRequest): Promise<Client> {
    switch (credentials.kind) {
      case 'secret':
        return this.bySecret(credentials.ids, credentials.secrets, caller);
      case 'assertion':
        return this.byAssertion(credentials.id, credentials.assertion, path);
      case 'certificate':
        return this.byCertificateAlone(credentials.id);
    }
  }

  private async bySecret(ids: readonly string[], secrets: readonly string[], caller: string): Promise<Client> {
    for (const id of ids) {
      const client = await this.env.storage.clients.find(id);
      if (client && (await hasSecret(this.env, client.secrets, secrets, caller))) return client;
    }
    throw authenticationFailed('unknown client or wrong secret');
  }

  private async byAssertion(id: string | undefined, assertion: string, path: string): Promise<Client> {
    const { settings, storage, clock, signatures } = this.env;
    const client = await storage.clients.find(id ?? (await signatures.claimedSubject(assertion)) ?? '');
    const keys = client?.metadata.token_endpoint_auth_method === 'private_key_jwt' && client.metadata.jwks;
    const claims = keys && (await signatures.verify(assertion, keys));
    if (!claims) throw authenticationFailed('assertion: unknown client or wrong signature');

    // RFC 7523 §3 and RFC 9126 §2
    const audiences = [settings.issuer, ...publicUrls(settings, PATHS.token), ...publicUrls(settings, path)];
    const context = { clientId: client.id, audiences, now: clock.now(), tolerance: settings.clockTolerance };
    const { nonce, keepUntil } = checkAssertion(claims, context);
    if (!(await storage.nonces.consume(nonce, keepUntil))) throw authenticationFailed('assertion: used before');
    return client;
  }

  private async byCertificateAlone(id: string): Promise<Client> {
    const client = await this.env.storage.clients.find(id);
    if (!client || !usesCertificate(client.metadata)) throw authenticationFailed('unknown client or no credentials');
    return client;
  }
}
