import { CompiledQuery } from 'kysely';
import type { Db } from './schema.js';
import { type Bulk, tablesWithRows } from './vendor.js';

type Row = Readonly<Record<string, unknown>> & { readonly id: string };

export interface RowByRowSyntax {
  quote(name: string): string;
  /** Ends an insert, so that it passes over a taken id; empty where the vendor raises an error instead. */
  readonly onConflict: string;
  isDuplicate(error: unknown): boolean;
}

/** The writes of `Bulk`, one statement for each row, for vendors that cannot report which rows of a set they wrote. */
export function rowByRow({
  quote,
  onConflict,
  isDuplicate,
}: RowByRowSyntax): Pick<Bulk, 'singleStatement' | 'insert' | 'insertNew' | 'update' | 'remove'> {
  async function runForEachRow(
    db: Db,
    sql: string,
    rows: readonly Row[],
    parametersOf: (row: Row) => unknown[],
    tolerated?: (error: unknown) => boolean,
  ): Promise<Set<string>> {
    const written = new Set<string>();
    // Transactions that lock rows in different orders can deadlock, so all write in the order of the ids.
    for (const row of rows.toSorted((a, b) => (a.id < b.id ? -1 : 1))) {
      try {
        if ((await db.executeQuery(CompiledQuery.raw(sql, parametersOf(row)))).numAffectedRows) written.add(row.id);
      } catch (error) {
        if (!tolerated?.(error)) throw error;
      }
    }
    return written;
  }

  function insert(db: Db, table: string, given: readonly object[], skipTaken: boolean): Promise<Set<string>> {
    const rows = given as readonly Row[];
    const columns = Object.keys(rows[0] ?? {});
    const sql = `insert into ${quote(table)} (${columns.map(quote)}) values (${columns.map(() => '?')}) ${skipTaken ? onConflict : ''}`;
    return runForEachRow(
      db,
      sql,
      rows,
      (row) => columns.map((column) => row[column]),
      skipTaken ? isDuplicate : undefined,
    );
  }

  return {
    singleStatement: false,
    async insert(db, rowsByTable) {
      for (const [table, rows] of tablesWithRows(rowsByTable)) await insert(db, table, rows, false);
    },
    insertNew: (db, table, rows) => insert(db, table, rows, true),

    update(db, table, given) {
      const rows = given as readonly object[] as readonly Row[];
      const columns = Object.keys(rows[0] ?? {}).filter((column) => column !== 'id');
      const guarded = columns.includes('revision');
      const assignments = columns.map((column) => `${quote(column)} = ?`);
      const sql = `update ${quote(table)} set ${assignments} where id = ?${guarded ? ' and revision = ? - 1' : ''}`;
      const parameters = [...columns, 'id', ...(guarded ? ['revision'] : [])];
      return runForEachRow(db, sql, rows, (row) => parameters.map((column) => row[column]));
    },

    remove: (db, table, ids) =>
      runForEachRow(
        db,
        `delete from ${quote(table)} where id = ?`,
        ids.map((id) => ({ id })),
        (row) => [row.id],
      ),
  };
}
