import { clientTokenScope } from '../../domain/scope/narrowing.js';
import { formatClientToken } from '../../domain/token/format.js';
import { clientTokenUris } from '../../domain/token/resource-uris.js';
import { tokenResponse } from '../../domain/token/responses.js';
import type { Environment } from '../environment.js';
import type { GrantHandler } from './grant.js';

/** RFC 6749 §4.4 */
export function createClientCredentialsGrant({ settings, storage, clock, random }: Environment): GrantHandler {
  return async (client, parameters, binding) => {
    const scope = clientTokenScope(client.metadata.client_scope, parameters.get('scope'));
    const issuedAt = clock.now();
    const expiresAt = issuedAt + settings.lifetimes.accessToken;
    const { id, text } = formatClientToken(random.secret(), expiresAt);
    const token = { id, clientId: client.id, epoch: client.tokenEpoch, scope, binding, issuedAt, expiresAt };
    await storage.tokens.save(token);
    const uris = clientTokenUris(settings.resourceEndpoint, client, scope);
    return tokenResponse({ accessToken: text }, token, uris, issuedAt);
  };
}
