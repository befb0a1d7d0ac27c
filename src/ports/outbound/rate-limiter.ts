export interface RateLimiter {
  /** Counts one event for a caller. Gives the seconds to wait if that was one too many, and otherwise 0. Never rejects. */
  hit(caller: string): Promise<number>;
  /** The seconds to wait if one more event would be too many, and otherwise 0. It counts nothing, and never rejects. */
  waitFor(caller: string): Promise<number>;
}
