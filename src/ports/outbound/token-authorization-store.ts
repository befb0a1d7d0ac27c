import type { TokenAuthorization } from '../../domain/espi/token-authorization.js';
import type { Range } from './range.js';
import type { Sweepable } from './sweepable.js';

/** Holds the ESPI Authorizations of client tokens, under `ESPI_RESOURCE_IDS=distinct`. */
export interface TokenAuthorizationStore extends Sweepable {
  save(authorization: TokenAuthorization): Promise<void>;
  find(id: string): Promise<TokenAuthorization | undefined>;
  /** One client's, newest first. A position is `issuedAt` in ten base-36 digits, then the id. */
  list(clientResourceId: string, range: Range): Promise<TokenAuthorization[]>;
}
