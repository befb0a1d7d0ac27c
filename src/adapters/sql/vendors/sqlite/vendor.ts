import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { type QueryResult, SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler, sql } from 'kysely';
import { LRUCache } from 'lru-cache';
import type { Session, SqlOptions, Vendor } from '../../connection/vendor.js';
import type { Statement } from '../../statements/plan.js';
import { SqliteImportMode, USUAL_PRAGMAS } from './import-mode.js';
import { sqlitePathOf } from './path.js';
import { planner } from './planner.js';
import { type Prepared, prepare } from './prepare.js';
import { Turns } from './turns.js';

const PRAGMAS = [
  'journal_mode = WAL',
  // The default under WAL can lose the last commits in a power cut.
  'synchronous = FULL',
  ...USUAL_PRAGMAS,
];

/** Kysely has no migration lock for SQLite. Running migrations in a transaction supplies one: the file's write lock. */
class TransactionalAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export function createVendor({ url }: SqlOptions): Vendor {
  const path = sqlitePathOf(url);
  const statements = new LRUCache<string, Prepared>({ max: 200 });
  let file: Sqlite.Database | undefined;
  let closed = false;
  /** Callers take turns at this connection: a read must not see another's open transaction. */
  const turns = new Turns();
  const importMode = new SqliteImportMode(path, {
    takeTurn: connect,
    setPragmas(pragmas) {
      if (file?.open) for (const pragma of pragmas) file.pragma(pragma);
    },
  });

  function query({ sql, parameters }: Statement): QueryResult<unknown> {
    if (closed) throw new Error('the connection is closed');
    file ??= open(path);
    let statement = statements.get(sql);
    if (!statement) {
      statement = prepare(file, sql);
      statements.set(sql, statement);
    }
    return statement(parameters);
  }

  const send: Session['send'] = (statements) => statements.map(query);

  function connect(): Promise<Session> {
    return turns.take().then((release) => ({ send, release, discard: release }));
  }

  return {
    name: 'sqlite',
    dialect: {
      createAdapter: () => new TransactionalAdapter(),
      createIntrospector: (db) => new SqliteIntrospector(db),
      createQueryCompiler: () => new SqliteQueryCompiler(),
    },
    planner,
    singleWriter: true,
    connect: (mayWrite) => (mayWrite ? importMode.connectBeside() : connect()),
    // A transaction that reads first can fail halfway for want of the write lock, so `immediate` takes it at the start.
    begin: ({ accessMode }) => [accessMode === 'read only' ? 'begin' : 'begin immediate'],
    classify: (error) =>
      error instanceof Sqlite.SqliteError && /^SQLITE_(BUSY|LOCKED)/.test(error.code) ? 'contention' : 'statement',
    isTakenKey: (error) =>
      error instanceof Sqlite.SqliteError && /^SQLITE_CONSTRAINT_(PRIMARYKEY|UNIQUE)/.test(error.code),
    importMode: path === ':memory:' ? undefined : importMode,
    hasTable: async (db, name) =>
      (await sql`select 1 from sqlite_master where type = 'table' and name = ${name}`.execute(db)).rows.length > 0,
    describe: async () => ({ product: `SQLite at ${path}`, notDurable: [] }),
    async close() {
      // An import has reported its own failure to finish, and closing the file syncs it anyway.
      await importMode.finish().catch(() => {});
      const { release } = await connect();
      closed = true;
      file?.close();
      release();
    },
  };
}

function open(path: string): Sqlite.Database {
  if (path !== ':memory:') createPrivately(path);
  // Waiting for a lock inside SQLite would stall the event loop, so it fails at once and `Database` tries again.
  const file = new Sqlite(path, { timeout: 0 });
  try {
    for (const pragma of PRAGMAS) file.pragma(pragma);
    return file;
  } catch (error) {
    file.close();
    throw error;
  }
}

/**
 * Creates the file for its owner alone. One that exists is not opened, because closing any descriptor of a file drops
 * all of this process's locks on it.
 */
function createPrivately(path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
