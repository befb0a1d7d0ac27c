import type { Instant } from '../../domain/time.js';

export interface Random {
  /** 256 bits in base64url. */
  secret(): string;
  /** 128 bits in base64url. */
  nonce(): string;
  uuid(): string;
  /** At least 48 bits in decimal digits, below 2^53 so that any client can parse it. */
  decimalId(): string;
  /** Unique ASCII text that sorts by time, and within one process by the order of the calls. */
  sortableId(now: Instant): string;
}
