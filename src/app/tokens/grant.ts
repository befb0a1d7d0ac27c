import type { Client } from '../../domain/client/client.js';
import type { Issue } from '../../domain/consent/access-token.js';
import type { Parameters } from '../../domain/parameters.js';
import type { Instant } from '../../domain/time.js';
import type { Binding } from '../../domain/token/binding.js';
import type { TokenResponse } from '../../domain/token/responses.js';
import type { Environment } from '../environment.js';

/** Answers a token request of one grant type, for a client that has authenticated and may use it. */
export type GrantHandler = (client: Client, parameters: Parameters, binding?: Binding) => Promise<TokenResponse>;

export function issueAt({ settings, random }: Environment, now: Instant, binding: Binding | undefined): Issue {
  const { lifetimes, idleLimit } = settings;
  return { now, binding, idleLimit, accessTokenLifetime: lifetimes.accessToken, randomSecret: () => random.secret() };
}
