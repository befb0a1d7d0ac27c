import type { Instant } from '../../domain/time.js';

export interface Sweepable {
  /** Removes up to `limit` records whose time ended before `now`, and counts them. A store that expires its own gives 0. */
  sweep(now: Instant, limit: number): Promise<number>;
}
