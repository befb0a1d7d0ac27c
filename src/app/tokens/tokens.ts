import { type Client, requireGrant } from '../../domain/client/client.js';
import { GRANT_TYPES, type GrantType } from '../../domain/client/metadata.js';
import { formatRequestUri, pushedRequestId, readPushedRequest } from '../../domain/delegation/pushed-request.js';
import { OAuthError } from '../../domain/errors.js';
import type { Parameters } from '../../domain/parameters.js';
import { toSeconds } from '../../domain/time.js';
import { bindingFor } from '../../domain/token/binding.js';
import { readToken } from '../../domain/token/format.js';
import { refuseQueryUnlessAllowed } from '../../domain/token/query-parameters.js';
import { INACTIVE, introspectionFor } from '../../domain/token/responses.js';
import type { ClientRequest, Tokens } from '../../ports/inbound/tokens.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter } from '../records/consent-writer.js';
import type { Authenticator } from './authenticator.js';
import { createClientCredentialsGrant } from './client-credentials-grant.js';
import { createCodeGrant } from './code-grant.js';
import type { GrantHandler } from './grant.js';
import { findLiveToken } from './live-token.js';
import { createRefreshGrant } from './refresh-grant.js';
import { revokeToken } from './revocation.js';

export function createTokens(env: Environment, authenticator: Authenticator, consents: ConsentWriter): Tokens {
  const { settings, storage, clock, random } = env;
  const grants: Record<GrantType, GrantHandler> = {
    authorization_code: createCodeGrant(env, consents),
    refresh_token: createRefreshGrant(env, consents),
    client_credentials: createClientCredentialsGrant(env),
  };

  function authenticate(request: ClientRequest, parameters: Parameters): Promise<Client> {
    parameters.refuseRepeats();
    return authenticator.client(request, parameters);
  }

  return {
    async issue(request) {
      const parameters = request.body.concat(request.query);
      const client = await authenticate(request, parameters);
      // After authentication, because certification expects 401 for bad credentials on a GET too.
      if (request.method !== 'POST') throw new OAuthError('invalid_request', 'the token endpoint takes POST only');
      refuseQueryUnlessAllowed(client, request.query, request.body);

      const name = parameters.require('grant_type');
      const grant = GRANT_TYPES.find((known) => known === name);
      if (!grant) throw new OAuthError('unsupported_grant_type', `grant_type must be one of ${GRANT_TYPES.join(', ')}`);
      requireGrant(client, grant);
      return grants[grant](client, parameters, bindingFor(client.metadata, await authenticator.proofs(request)));
    },

    async introspect(request) {
      // Side by side, to save the busiest route a round trip. Only a caller who authenticates learns anything.
      const token = readToken(request.body.first('token')?.value ?? '');
      const [caller, found] = await Promise.all([authenticate(request, request.body), findLiveToken(env, token)]);
      request.body.require('token');
      return found ? introspectionFor(caller, found.token, settings.issuer) : INACTIVE;
    },

    async revoke(request) {
      const client = await authenticate(request, request.body);
      const token = readToken(request.body.require('token'));
      if (token) await revokeToken(env, consents, client, token);
    },

    async push(request) {
      const client = await authenticator.client(request, request.body);
      const { dpopKey } = await authenticator.proofs(request);
      const pushed = readPushedRequest(client, request.body, dpopKey);
      const requestUri = formatRequestUri(random.secret());
      const lifetime = settings.lifetimes.pushedRequest;
      await storage.pushedRequests.save({
        id: pushedRequestId(requestUri),
        request: pushed,
        expiresAt: clock.now() + lifetime,
      });
      return { request_uri: requestUri, expires_in: toSeconds(lifetime) };
    },
  };
}
