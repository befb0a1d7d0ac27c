import type { Caller } from '../../domain/client/client.js';
import type { IssuanceContext } from '../../domain/consent/access-token.js';
import type { Parameters } from '../../domain/parameters.js';
import type { Instant } from '../../domain/time.js';
import type { Binding } from '../../domain/token/binding.js';
import type { TokenResponse } from '../../domain/token/responses.js';
import type { Random } from '../../ports/outbound/random.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';

/** Answers a token request of one grant type, for a client that has authenticated and may use it. */
export type GrantHandler = (caller: Caller, parameters: Parameters, binding?: Binding) => Promise<TokenResponse>;

export type IssuanceSettings = Pick<CoreSettings, 'lifetimes' | 'idleLimit'>;

export function issuanceContext(
  { lifetimes, idleLimit }: IssuanceSettings,
  random: Random,
  now: Instant,
  binding: Binding | undefined,
): IssuanceContext {
  return { now, binding, idleLimit, accessTokenLifetime: lifetimes.accessToken, randomSecret: () => random.secret() };
}
