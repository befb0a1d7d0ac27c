import type { PeriodRange, Tally, TallyProgress } from '../../domain/report/tally.js';
import { isWithinAny } from '../../domain/report/tally.js';
import type { TallyStore } from '../../ports/outbound/tally-store.js';
import { matchesIfGiven } from './table.js';

export function memoryTallyStore(): TallyStore {
  let progress: TallyProgress | undefined;
  let stored: Tally[] = [];
  const within = (ranges: readonly PeriodRange[], clientId: string | undefined): Tally[] =>
    stored.filter((tally) => isWithinAny(ranges, tally) && matchesIfGiven(clientId, tally.clientId));

  return {
    progress: async () => progress,
    async advance({ before, after, tallies, obsolete }) {
      if (progress?.revision !== before?.revision) return false;
      progress = after;
      stored = summed([...stored, ...tallies], ['period', 'clientId']).filter(
        (tally) => !isWithinAny([obsolete], tally),
      );
      return true;
    },
    totals: async (ranges, clientId) =>
      summed(within(ranges, clientId), ['clientId']).map(({ period: _, ...count }) => count),
    series: async (range, clientId) =>
      summed(within([range], clientId), ['period']).map(({ clientId: _, ...count }) => count),
  };
}

/** Adds up the tallies that have the same measure, the same detail and the same in the given fields. */
function summed(tallies: readonly Tally[], fields: readonly (keyof Tally)[]): Tally[] {
  const sums = new Map<string, Tally>();
  for (const tally of tallies) {
    const key = JSON.stringify([tally.measure, tally.detail, ...fields.map((field) => tally[field])]);
    sums.set(key, { ...tally, count: tally.count + (sums.get(key)?.count ?? 0) });
  }
  return [...sums.values()];
}
