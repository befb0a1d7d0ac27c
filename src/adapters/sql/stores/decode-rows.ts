import type { UnreadableRecord } from '../../../domain/unreadable.js';
import { splitUnreadable, UnreadableRecordsError } from '../../../domain/unreadable.js';

/** Decodes every row. If any is damaged, throws an `UnreadableRecordsError` that carries the others too. */
export function decodeRows<Row, Stored>(
  rows: readonly Row[],
  decode: (row: Row) => Stored,
  standIn: (row: Row) => UnreadableRecord,
): Stored[] {
  let isWhole = true;
  const decoded = rows.map((row) => {
    try {
      return decode(row);
    } catch {
      isWhole = false;
      return standIn(row);
    }
  });
  if (!isWhole) throw new UnreadableRecordsError(decoded);
  return decoded as Stored[];
}

/** Valid JSON may still not be the record, as after `set document = '{}'`. */
export function requireShape(hasShape: boolean): void {
  if (!hasShape) throw new TypeError('the row does not hold a record of its kind');
}

/** For a queue, whose damaged rows would otherwise head it for ever: moves them out of the way before reporting them. */
export async function decodeOrSetAside<Stored>(
  decode: () => Stored[],
  setAside: (ids: string[]) => Promise<unknown>,
): Promise<Stored[]> {
  try {
    return decode();
  } catch (error) {
    if (error instanceof UnreadableRecordsError)
      await setAside(splitUnreadable(error.rows).unreadable.map(({ id }) => id));
    throw error;
  }
}

export function parseLeniently(json: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(json) };
  } catch {
    return {};
  }
}
