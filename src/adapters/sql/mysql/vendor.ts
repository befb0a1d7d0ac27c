import { MysqlAdapter, MysqlIntrospector, MysqlQueryCompiler } from 'kysely';
import {
  createPool,
  type Pool,
  type PoolConnection,
  type PoolOptions,
  type QueryValues,
  type ResultSetHeader,
} from 'mysql2/promise';
import { connectTimeoutOf, type FailureKind, type SqlOptions, type Vendor } from '../vendor.js';
import { bulk } from './bulk.js';

const DEADLOCK = 1213;
/** Shutdown, a killed connection, and a former primary that has become read-only. */
const OUTAGES = [1053, 1927, 4031, 1290, 1836];

export function createVendor(options: SqlOptions): Vendor {
  const { url, timeout, poolSize } = options;
  const pool = createPool({
    uri: url,
    ...tlsOf(options),
    connectionLimit: poolSize,
    connectTimeout: connectTimeoutOf(options),
    charset: 'utf8mb4',
    enableKeepAlive: true,
  });
  const configured = new WeakSet<object>();
  let closing: Promise<void> | undefined;

  async function configure(connection: PoolConnection): Promise<void> {
    // A server's own `sql_mode` may switch backslash escapes off, which the driver's quoting relies on. So it is set
    // here.
    const lockWait = Math.max(1, Math.floor(timeout / 2000));
    await connection.query({
      sql: `set session sql_mode = 'STRICT_ALL_TABLES,NO_ENGINE_SUBSTITUTION', autocommit = 1, innodb_lock_wait_timeout = ${lockWait}`,
      timeout,
    });
    // The default level locks the gaps between rows, and so deadlocks inserts that have nothing in common.
    await connection.query({ sql: 'set session transaction isolation level read committed', timeout });
    configured.add(connection.connection);
  }

  return {
    name: 'mysql',
    dialect: {
      createAdapter: () => new MysqlAdapter(),
      createIntrospector: (db) => new MysqlIntrospector(db),
      createQueryCompiler: () => new MysqlQueryCompiler(),
    },
    bulk,
    singleWriter: false,

    async connect() {
      const connection = await acquire(pool, connectTimeoutOf(options));
      if (!configured.has(connection.connection)) {
        await configure(connection).catch((error) => {
          connection.destroy();
          throw error;
        });
      }
      return {
        async query(sql, values) {
          const [result] = await connection.query({ sql, timeout }, values as QueryValues);
          return Array.isArray(result)
            ? { rows: result }
            : { rows: [], numAffectedRows: BigInt((result as ResultSetHeader).affectedRows) };
        },
        release: () => connection.release(),
        discard: () => connection.destroy(),
      };
    },

    begin: ({ accessMode }) =>
      accessMode === 'read only'
        ? ['set transaction isolation level repeatable read', 'start transaction with consistent snapshot, read only']
        : ['begin'],
    classify,
    close() {
      // `end` rejects if a connection was broken already, which does not matter when closing.
      closing ??= pool.end().catch(() => {});
      return closing;
    },
  };
}

/** mysql2's pool would wait for a free connection without end, so this adds a time limit. */
function acquire(pool: Pool, timeout: number): Promise<PoolConnection> {
  return new Promise((resolve, reject) => {
    const acquiring = pool.getConnection();
    const timer = setTimeout(() => {
      reject(new Error('timed out waiting for a connection'));
      acquiring.then((late) => late.release(), reject);
    }, timeout);
    acquiring.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

function tlsOf({ tls, ca }: SqlOptions): Pick<PoolOptions, 'ssl'> {
  if (!tls || tls === 'off') return {};
  return { ssl: { rejectUnauthorized: tls === 'verify', verifyIdentity: tls === 'verify', ca } };
}

function classify(error: unknown): FailureKind {
  const { errno = 0, sqlState, fatal } = error as { errno?: number; sqlState?: string; fatal?: boolean };
  if (errno === DEADLOCK) return 'contention';
  return fatal || !sqlState || OUTAGES.includes(errno) ? 'outage' : 'statement';
}
