import { secretIdOf } from '../../domain/client/secret.js';
import { clientTokenScope } from '../../domain/scope/narrowing.js';
import { cappedBySecret } from '../../domain/token/client-token.js';
import { formatClientToken } from '../../domain/token/format.js';
import { clientTokenUris } from '../../domain/token/resource-uris.js';
import { tokenResponse } from '../../domain/token/responses.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { Random } from '../../ports/outbound/random.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { TokenStore } from '../../ports/outbound/token-store.js';
import type { GrantHandler } from './grant-handler.js';

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'lifetimes' | 'resourceEndpoint'>;
  readonly tokenStore: TokenStore;
  readonly clock: Clock;
  readonly random: Random;
}

/** RFC 6749 §4.4 */
export function createClientCredentialsGrant({ settings, tokenStore, clock, random }: Dependencies): GrantHandler {
  return async ({ client, secret }, parameters, binding) => {
    const scope = clientTokenScope(client.metadata.client_scope, parameters.get('scope'));
    const issuedAt = clock.now();
    const expiresAt = cappedBySecret(issuedAt + settings.lifetimes.accessToken, secret);
    const { id, text } = formatClientToken(random.secret(), expiresAt);
    const token = {
      id,
      clientId: client.id,
      epoch: client.tokenEpoch,
      secretId: secret && secretIdOf(secret),
      scope,
      binding,
      issuedAt,
      expiresAt,
    };
    await tokenStore.save(token);
    const uris = clientTokenUris(settings.resourceEndpoint, client, scope);
    return tokenResponse({ accessToken: text }, token, uris, issuedAt);
  };
}
