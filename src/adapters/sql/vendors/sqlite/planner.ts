import { winningAll } from '../../connection/write-queue.js';
import { cachedByColumns } from '../../statements/cached-by-columns.js';
import type { Statement } from '../../statements/plan.js';
import { NO_IDS, rowsOf } from '../../statements/plan.js';
import type { Planner } from '../../statements/planner.js';
import { tablesWithRows } from '../../statements/planner.js';
import { forEachRow, rowByRow } from '../../statements/row-by-row.js';

const quote = (name: string): string => `"${name}"`;

const insertSql = cachedByColumns(
  (table, columns) => `insert into ${quote(table)} (${columns.map(quote)}) values (${columns.map(() => '?')})`,
);

/** Beginning and ending a statement costs about as much as storing a small row, so many rows share one. */
const ROWS_IN_A_STATEMENT = 25;

// By default SQLite would copy each page that such a statement changes, to be able to undo that statement alone.
const insertManySql = cachedByColumns((table, columns) => {
  const rows = Array(ROWS_IN_A_STATEMENT).fill(`(${columns.map(() => '?')})`);
  return `insert or rollback into ${quote(table)} (${columns.map(quote)}) values ${rows}`;
});

function insertions(table: string, rows: readonly [object, ...object[]]): Statement[] {
  const columns = Object.keys(rows[0]);
  const [oneSql, manySql] = [insertSql(table, rows[0]), insertManySql(table, rows[0])];
  const statements: Statement[] = [];
  for (let start = 0, count = 0; start < rows.length; start += count) {
    count = rows.length - start < ROWS_IN_A_STATEMENT ? 1 : ROWS_IN_A_STATEMENT;
    const parameters: unknown[] = [];
    for (const row of rows.slice(start, start + count))
      for (const column of columns) parameters.push((row as Record<string, unknown>)[column]);
    statements.push({ sql: count === 1 ? oneSql : manySql, parameters });
  }
  return statements;
}

/** SQLite has no round trips to save, so most statements are for one row. */
export const planner: Planner = {
  quote,
  ...rowByRow(quote),
  removeAll: (table, ids) => winningAll(ids.length, planner.remove(table, ids)),
  skipsTakenIds: true,
  query: (sql, parameters) => rowsOf({ sql, parameters }),

  // Several keys are one parameter, so that the statement is the same for any number of them.
  select: (head, by, keys) =>
    keys.length === 1
      ? rowsOf({ sql: `${head} where ${by} = ?`, parameters: keys })
      : rowsOf({ sql: `${head} where ${by} in (select value from json_each(?))`, parameters: [JSON.stringify(keys)] }),

  insert: (rowsByTable) => ({
    statements: tablesWithRows(rowsByTable).flatMap(([table, rows]) => insertions(table, rows)),
    read: () => undefined,
  }),

  insertNew: (table, rows) =>
    rows[0]
      ? forEachRow(`${insertSql(table, rows[0])} on conflict (id) do nothing`, rows, Object.keys(rows[0]))
      : NO_IDS,
};
