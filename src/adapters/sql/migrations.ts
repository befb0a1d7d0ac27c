import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { DEFAULT_MIGRATION_TABLE, type Migration, Migrator, sql } from 'kysely';
import { InputError } from '../../domain/errors.js';
import type { Database } from './database.js';
import { indexRemovedMeters } from './index-removed-meters.js';
import type { Db } from './schema.js';
import type { Bulk } from './vendor.js';

export interface MigrationState {
  readonly name: string;
  readonly applied: boolean;
}

const ROOT = join(dirname(createRequire(import.meta.url).resolve('espi-auth/package.json')), 'migrations');

/** What a migration does after its SQL, where it needs digests that SQL cannot make on every vendor. */
const DATA_STEPS: Record<string, (db: Db, bulk: Bulk) => Promise<void>> = {
  '0003-removed-meters.sql': indexRemovedMeters,
};

/** Throws if the database has a migration that this program does not know. */
export async function migrationStates(database: Database): Promise<MigrationState[]> {
  const known = Object.keys(migrationsFor(database));
  const applied = await database.run(async (db) => {
    const tables = await db.introspection.getTables({ withInternalKyselyTables: true });
    if (!tables.some((table) => table.name === DEFAULT_MIGRATION_TABLE)) return [];
    const { rows } = await sql<{ name: string }>`select name from ${sql.table(DEFAULT_MIGRATION_TABLE)}`.execute(db);
    return rows.map((row) => row.name);
  });
  const unknown = applied.filter((name) => !known.includes(name));
  if (unknown.length > 0) {
    throw new InputError(
      `The database is newer than this program: it has the migration ${unknown.join(', ')}. Upgrade espi-auth.`,
    );
  }
  return known.map((name) => ({ name, applied: applied.includes(name) }));
}

/** Applies what is missing, under a lock, so that of instances that start together one does it. Gives their names. */
export async function migrate(database: Database, upTo?: string): Promise<string[]> {
  if ((await migrationStates(database)).every((state) => state.applied)) return [];
  return database.run(async (db) => {
    const migrator = new Migrator({ db, provider: { getMigrations: async () => migrationsFor(database) } });
    const { error, results = [] } = await (upTo ? migrator.migrateTo(upTo) : migrator.migrateToLatest());
    if (error) throw error;
    return results.map((result) => result.migrationName);
  });
}

/** A migration is a file of plain SQL, in which a statement ends with a semicolon at the end of a line. */
function migrationsFor({ vendor }: Database): Record<string, Migration> {
  const folder = join(ROOT, vendor.name);
  const files = readdirSync(folder).filter((file) => file.endsWith('.sql'));
  const migrationOf = (file: string): Migration => ({
    async up(db) {
      const statements = readFileSync(join(folder, file), 'utf8').split(/;\s*$/m);
      for (const statement of statements) if (statement.trim()) await sql.raw(statement).execute(db);
      await DATA_STEPS[file]?.(db, vendor.bulk);
    },
  });
  return Object.fromEntries(files.sort().map((file) => [file.replace(/\.sql$/, ''), migrationOf(file)]));
}
