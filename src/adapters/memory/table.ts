import type { Range } from '../../ports/outbound/range.js';

/**
 * Records by id. They are immutable, so none is copied. The stores never await between a check and its write, which is
 * what makes each of their calls atomic.
 */
export class Table<Stored extends { readonly id: string }> extends Map<string, Stored> {
  put(record: Stored): void {
    this.set(record.id, record);
  }

  where(matches: (record: Stored) => boolean): Stored[] {
    return [...this.values()].filter(matches);
  }

  removeWhere(matches: (record: Stored) => boolean, limit = Number.POSITIVE_INFINITY): number {
    const removed = this.where(matches).slice(0, limit);
    for (const { id } of removed) this.delete(id);
    return removed.length;
  }
}

export function inRange<Stored extends { readonly id: string }>(
  records: readonly Stored[],
  { after, limit }: Range,
  order: 'ascending' | 'descending',
  positionOf: (record: Stored) => string = (record) => record.id,
): Stored[] {
  const follows = (a: string, b: string): boolean => (order === 'ascending' ? a > b : a < b);
  return records
    .filter((record) => after === undefined || follows(positionOf(record), after))
    .sort((a, b) => (follows(positionOf(a), positionOf(b)) ? 1 : -1))
    .slice(0, limit);
}

/** Whether a filter's field, if it is given, equals the record's. */
export function matchesIfGiven<Value>(wanted: Value | undefined, actual: Value | undefined): boolean {
  return wanted === undefined || wanted === actual;
}
