import { checkAssertion } from '../../domain/client/assertion.js';
import { checkCertificate } from '../../domain/client/certificate.js';
import type { Client } from '../../domain/client/client.js';
import { authenticationFailed, type Credentials, readCredentials } from '../../domain/client/credentials.js';
import { usesCertificate } from '../../domain/client/metadata.js';
import type { Deployment } from '../../domain/discovery.js';
import { PATHS, publicUrls } from '../../domain/discovery.js';
import { OAuthError, RateLimitError } from '../../domain/errors.js';
import type { Parameters } from '../../domain/parameters.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { NonceStore } from '../../ports/outbound/nonce-store.js';
import type { RateLimiter } from '../../ports/outbound/rate-limiter.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { Signatures } from '../../ports/outbound/signatures.js';
import type { ClientSecrets } from './client-secrets.js';

interface Dependencies {
  readonly settings: Deployment & Pick<CoreSettings, 'clockTolerance'>;
  readonly clientStore: ClientStore;
  readonly clientSecrets: ClientSecrets;
  readonly nonceStore: NonceStore;
  readonly signatures: Signatures;
  readonly failureLimiter: RateLimiter;
  readonly clock: Clock;
  readonly logger: Logger;
}

/** Establishes which client is calling, by its secret, its signed assertion or its certificate. */
export class Authenticator {
  constructor(private readonly dependencies: Dependencies) {}

  async authenticate(request: DirectRequest, parameters: Parameters): Promise<Client> {
    let client: Client;
    try {
      client = await this.verify(readCredentials(request.authorization, parameters), request);
    } catch (error) {
      if (!(error instanceof OAuthError) || error.code !== 'invalid_client') throw error;
      // If the limit refused right credentials too, a stranger could lock a client out by failing in its name.
      const wait = await this.dependencies.failureLimiter.hit(request.caller);
      if (wait > 0) throw new RateLimitError(wait);
      this.dependencies.logger.info({ caller: request.caller, cause: error.detail }, 'client authentication failed');
      throw error;
    }
    if (client.status !== 'production') {
      throw new OAuthError('invalid_client', `the client's status is ${client.status}`);
    }
    return client;
  }

  private async verify(credentials: Credentials, request: DirectRequest): Promise<Client> {
    const client = await this.identify(credentials, request);
    if (credentials.kind === 'certificate' || client.metadata.require_client_certificate) {
      checkCertificate(client.metadata, request.certificate, this.dependencies.clock.now());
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
      const client = await this.dependencies.clientStore.find(id);
      if (client && (await this.dependencies.clientSecrets.match(client.secrets, secrets, caller))) return client;
    }
    throw authenticationFailed('unknown client or wrong secret');
  }

  private async byAssertion(id: string | undefined, assertion: string, path: string): Promise<Client> {
    const { settings, clientStore, nonceStore, clock, signatures } = this.dependencies;
    const client = await clientStore.find(id ?? (await signatures.claimedSubject(assertion)) ?? '');
    const keys = client?.metadata.token_endpoint_auth_method === 'private_key_jwt' && client.metadata.jwks;
    const claims = keys && (await signatures.verify(assertion, keys));
    if (!claims) throw authenticationFailed('assertion: unknown client or wrong signature');

    // RFC 7523 §3 and RFC 9126 §2
    const audiences = [settings.issuer, ...publicUrls(settings, PATHS.token), ...publicUrls(settings, path)];
    const context = { clientId: client.id, audiences, now: clock.now(), tolerance: settings.clockTolerance };
    const { nonce, keepUntil } = checkAssertion(claims, context);
    if (!(await nonceStore.consume(nonce, keepUntil))) throw authenticationFailed('assertion: used before');
    return client;
  }

  private async byCertificateAlone(id: string): Promise<Client> {
    const client = await this.dependencies.clientStore.find(id);
    if (!client || !usesCertificate(client.metadata)) throw authenticationFailed('unknown client or no credentials');
    return client;
  }
}
