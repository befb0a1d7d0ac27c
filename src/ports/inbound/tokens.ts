import type { Parameters } from '../../domain/parameters.js';
import type { Introspection, TokenResponse } from '../../domain/token/responses.js';
import type { DirectRequest } from './direct-request.js';

export interface ClientRequest extends DirectRequest {
  readonly body: Parameters;
  readonly query: Parameters;
}

/** What a client asks with its own credentials. A refusal is an `OAuthError`. */
export interface Tokens {
  /** RFC 6749 §3.2 */
  issue(request: ClientRequest): Promise<TokenResponse>;
  /** RFC 7662 */
  introspect(request: ClientRequest): Promise<Introspection>;
  /** RFC 7009 */
  revoke(request: ClientRequest): Promise<void>;
  /** RFC 9126 */
  push(request: ClientRequest): Promise<{ readonly request_uri: string; readonly expires_in: number }>;
}
