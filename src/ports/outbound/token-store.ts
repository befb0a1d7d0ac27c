import type { ClientToken } from '../../domain/token/client-token.js';
import type { Sweepable } from './sweepable.js';

/** Holds client tokens. A customer's tokens are part of their consent. */
export interface TokenStore extends Sweepable {
  save(token: ClientToken): Promise<void>;
  find(id: string): Promise<ClientToken | undefined>;
  remove(id: string): Promise<void>;
}
