import type { Count, PeriodRange, Tally, TallyProgress } from '../../domain/report/tally.js';
import type { PeriodCount } from '../../domain/report/trend.js';

export interface TallyChange {
  readonly before?: TallyProgress;
  readonly after: TallyProgress;
  /** Each is added to the stored one with the same period, client, measure and detail. No two here have the same. */
  readonly tallies: readonly Tally[];
  /** The tallies in this range are of no more use, and are removed. */
  readonly obsolete: PeriodRange;
}

/** Holds the counts that reports are made of. */
export interface TallyStore {
  progress(): Promise<TallyProgress | undefined>;
  /** Atomically makes the whole change. False, with nothing written, if the stored revision is not that of `before`. */
  advance(change: TallyChange): Promise<boolean>;
  /** The sums over all the periods in the ranges, for each client, measure and detail. */
  totals(ranges: readonly PeriodRange[], clientId?: string): Promise<Count[]>;
  /** The sums over all clients, or the counts of one, for each period, measure and detail. */
  series(range: PeriodRange, clientId?: string): Promise<PeriodCount[]>;
}
