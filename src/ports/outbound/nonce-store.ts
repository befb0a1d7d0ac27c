import type { Instant } from '../../domain/time.js';

export interface NonceStore {
  /**
   * Atomically marks a nonce as used, at least until `keepUntil`. True for the first caller and false for every other,
   * except that a caller who names the same `holder` as the first also gets true, so that an interrupted step can be
   * repeated. Nonces are case-sensitive.
   */
  consume(nonce: string, keepUntil: Instant, holder?: string): Promise<boolean>;
}
