import Sqlite from 'better-sqlite3';
import { createPool } from 'mysql2/promise';
import pg from 'pg';

export interface PeerDatabase {
  readonly isMysql?: boolean;
  /** Prepares a statement once. Parameters are `$1`, `$2` and so on. */
  prepare(sql: string): (...values: unknown[]) => Promise<{ payload: string; consumed: number | null } | undefined>;
  execute(sql: string): Promise<void>;
  close(): Promise<void>;
}

/** With the durability and the pool size that espi-auth has, and a larger cache. */
export function openPeerDatabase(url: string, poolSize = 10): PeerDatabase {
  if (url.startsWith('sqlite:')) {
    const file = new Sqlite(url.slice('sqlite:'.length));
    for (const pragma of [
      'journal_mode = WAL',
      'synchronous = FULL',
      'cache_size = -32768',
      'wal_autocheckpoint = 8192',
    ]) {
      file.pragma(pragma);
    }
    return {
      prepare(sql) {
        const statement = file.prepare<unknown[], never>(sql.replace(/\$\d+/g, '?'));
        return async (...values) => (statement.reader ? statement.get(values) : void statement.run(values));
      },
      execute: async (sql) => void file.exec(sql),
      close: async () => void file.close(),
    };
  }

  if (url.startsWith('mysql:')) {
    const pool = createPool({ uri: url, connectionLimit: poolSize, trace: false });
    return {
      isMysql: true,
      prepare(sql) {
        // `execute` prepares a statement once on each connection.
        const text = sql.replace(/\$\d+/g, '?');
        return async (...values) => ((await pool.execute(text, values as string[]))[0] as never[])[0];
      },
      execute: async (sql) => void (await pool.query(sql)),
      close: () => pool.end(),
    };
  }

  const pool = new pg.Pool({ connectionString: url, max: poolSize });
  let prepared = 0;
  return {
    prepare(text) {
      const name = `peer_${prepared++}`;
      return async (...values) => (await pool.query({ name, text, values })).rows[0];
    },
    execute: async (sql) => void (await pool.query(sql)),
    close: () => pool.end(),
  };
}
