import { CompiledQuery } from 'kysely';
import { rowByRow } from '../row-by-row.js';
import type { Bulk } from '../vendor.js';

const quote = (name: string): string => `"${name}"`;

/** In process, a prepared statement for each row costs no more than one for all. */
export const bulk: Bulk = {
  ...rowByRow({ quote, onConflict: 'on conflict (id) do nothing', isDuplicate: () => false }),

  async select(db, table, columns, by, keys) {
    // The keys are one parameter, so that the statement is the same for any number of them.
    const sql = `select ${columns.map((column) => `t.${quote(column)}`)} from json_each(?) k cross join ${quote(table)} t on t.${quote(by)} = k.value`;
    return (await db.executeQuery<never>(CompiledQuery.raw(sql, [JSON.stringify(keys)]))).rows;
  },
};
