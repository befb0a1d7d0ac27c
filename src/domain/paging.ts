import * as z from 'zod';
import { InputError } from './errors.js';
import { readJsonObject } from './text.js';

export interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

export const pageFields = {
  limit: z.coerce.number<number>().int().min(1).max(1000).default(100).describe('The most items to return'),
  cursor: z.string().min(1).optional().describe('The next_cursor of the page before'),
};

export function pageSchema(item: z.ZodType): z.ZodType {
  return z.object({ items: z.array(item), next_cursor: z.string().nullable() });
}

/** The position that a cursor stands for: the last item of the page before. */
export function readCursor(cursor: string | undefined): string | undefined {
  if (cursor === undefined) return undefined;
  const after = readJsonObject(Buffer.from(cursor, 'base64url'))?.after;
  if (typeof after !== 'string') throw new InputError('cursor: is not one that a list returned');
  return after;
}

/** Makes a page from up to `limit + 1` records; the extra one shows that there is a next page. */
export function toPage<Stored, Item>(
  records: readonly Stored[],
  limit: number,
  positionOf: (record: Stored) => string,
  view: (record: Stored) => Item,
): Page<Item> {
  const last = records.length > limit ? records[limit - 1] : undefined;
  return {
    items: records.slice(0, limit).map(view),
    next_cursor: last ? Buffer.from(JSON.stringify({ after: positionOf(last) })).toString('base64url') : null,
  };
}
