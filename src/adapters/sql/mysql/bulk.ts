import { CompiledQuery } from 'kysely';
import { rowByRow } from '../row-by-row.js';
import { type Bulk, tablesWithRows } from '../vendor.js';

const quote = (name: string): string => `\`${name}\``;

/** Far below the smallest default `max_allowed_packet`, even for rows that hold hundreds of meters. */
const ROWS_IN_A_STATEMENT = 50;

/** MySQL has no `RETURNING`, so a write that must report its rows goes one row at a time. */
export const bulk: Bulk = {
  // `INSERT IGNORE` would hide other faults than a taken id, so the error for a duplicate is caught instead.
  ...rowByRow({
    quote,
    onConflict: '',
    isDuplicate: (error) => (error as { cause?: { code?: string } }).cause?.code === 'ER_DUP_ENTRY',
  }),

  async select(db, table, columns, by, keys) {
    const sql = `select ${columns.map(quote)} from ${quote(table)} where ${quote(by)} in (?)`;
    return (await db.executeQuery<never>(CompiledQuery.raw(sql, [keys]))).rows;
  },

  async insert(db, rowsByTable) {
    for (const [table, rows] of tablesWithRows(rowsByTable)) {
      const columns = Object.keys(rows[0]);
      const sql = `insert into ${quote(table)} (${columns.map(quote)}) values ?`;
      const values = rows.map((row) => columns.map((column) => Reflect.get(row, column)));
      for (let start = 0; start < values.length; start += ROWS_IN_A_STATEMENT) {
        await db.executeQuery(CompiledQuery.raw(sql, [values.slice(start, start + ROWS_IN_A_STATEMENT)]));
      }
    }
  },
};
