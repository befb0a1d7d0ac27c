import { sql } from 'kysely';
import type { Database } from './database.js';
import { Rollback } from './database.js';
import { TABLES } from './schema.js';

/** Statements that need the right to write and a store that takes writes, and that match no row. */
const WRITES_OF_NOTHING = [
  ...TABLES.map((table) => `insert into ${table} select * from ${table} where 1 = 0`),
  'update consents set revision = revision where 1 = 0',
  'delete from delegations where 1 = 0',
];

/** Rejects, with the reason, if a write would be refused or kept waiting. It changes nothing. */
export async function checkWritable(database: Database): Promise<void> {
  await database.transaction(async (db) => {
    for (const statement of WRITES_OF_NOTHING) await sql.raw(statement).execute(db);
    throw new Rollback(undefined);
  });
}
