import { CompiledQuery } from 'kysely';
import { sha256 } from '../../../domain/digest.js';
import type { Db } from '../schema.js';
import { type Bulk, tablesWithRows } from '../vendor.js';

const quote = (name: string): string => `"${name}"`;

/**
 * The statements of this file by their text. They are few and hot, so each is prepared once on each connection. A name
 * is the digest of its text, so that it means the same in every process.
 */
export const preparedNames = new Map<string, string>();

async function execute<Row>(db: Db, sql: string, parameters: unknown[]): Promise<Row[]> {
  if (!preparedNames.has(sql)) preparedNames.set(sql, `espi_${sha256(sql)}`);
  return (await db.executeQuery<Row>(CompiledQuery.raw(sql, parameters))).rows;
}

async function idsFrom(db: Db, sql: string, parameters: unknown[]): Promise<Set<string>> {
  return new Set((await execute<{ id: string }>(db, sql, parameters)).map((row) => row.id));
}

/** Rows travel as one JSON parameter, which takes its column types from the table. */
function rowsOf(table: string, parameter = 1): string {
  return `json_populate_recordset(null::${quote(table)}, $${parameter})`;
}

/** Given an array, the planner plans anew for each number of keys. It cannot see into JSON, so it keeps one plan. */
function anyOf(parameter: string): string {
  return `any(array(select json_array_elements_text(${parameter})))`;
}

function insertSql(table: string, row: object, parameter = 1): string {
  const columns = Object.keys(row).map(quote);
  // Transactions that lock rows in different orders can deadlock, so all insert in the order of the ids.
  return `insert into ${quote(table)} (${columns}) select ${columns} from ${rowsOf(table, parameter)} order by id`;
}

export const bulk: Bulk = {
  singleStatement: true,

  select: (db, table, columns, by, keys) =>
    execute(db, `select ${columns.map(quote)} from ${quote(table)} where ${quote(by)} = ${anyOf('$1')}`, [
      JSON.stringify(keys),
    ]),

  async insert(db, rowsByTable) {
    const inserts = tablesWithRows(rowsByTable);
    const parts = inserts.map(([table, rows], index) => `i${index} as (${insertSql(table, rows[0], index + 1)})`);
    if (parts.length > 0) {
      await execute(
        db,
        `with ${parts} select`,
        inserts.map(([, rows]) => JSON.stringify(rows)),
      );
    }
  },

  async insertNew(db, table, rows) {
    if (!rows[0]) return new Set();
    return idsFrom(db, `${insertSql(table, rows[0])} on conflict (id) do nothing returning id`, [JSON.stringify(rows)]);
  },

  async update(db, table, rows) {
    if (!rows[0]) return new Set();
    const columns = Object.keys(rows[0]).filter((column) => column !== 'id');
    const assignments = columns.map((column) => `${quote(column)} = v.${quote(column)}`);
    const guard = columns.includes('revision') ? 'and t.revision = v.revision - 1' : '';
    // The planner cannot tell how few rows the JSON holds, and may scan the table to join it. Naming the ids again
    // prevents that.
    const sql = `update ${quote(table)} t set ${assignments} from ${rowsOf(table)} v where t.id = ${anyOf('$2')} and t.id = v.id ${guard} returning t.id`;
    return idsFrom(db, sql, [JSON.stringify(rows), JSON.stringify(rows.map((row) => row.id))]);
  },

  async remove(db, table, ids) {
    return ids.length === 0
      ? new Set()
      : idsFrom(db, `delete from ${quote(table)} where id = ${anyOf('$1')} returning id`, [JSON.stringify(ids)]);
  },
};
