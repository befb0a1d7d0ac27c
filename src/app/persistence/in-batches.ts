import type { Range } from '../../ports/outbound/range.js';

/** Reads a whole list, a batch at a time. Each batch is read only when the one before has been dealt with. */
export async function* inBatches<Stored extends { readonly id: string }>(
  list: (range: Range) => Promise<Stored[]>,
  limit: number,
  positionOf: (record: Stored) => string = (record) => record.id,
): AsyncGenerator<Stored[]> {
  let after: string | undefined;
  do {
    const batch = await list({ after, limit });
    yield batch;
    const last = batch[limit - 1];
    after = last && positionOf(last);
  } while (after !== undefined);
}
