import { PostgresAdapter, PostgresQueryCompiler, type QueryResult } from 'kysely';
import pg from 'pg';
import { connectTimeoutOf, type FailureKind, type SqlOptions, type Vendor } from '../vendor.js';
import { bulk, preparedNames } from './bulk.js';
import { OwnSchemaIntrospector } from './introspector.js';

const types = new pg.TypeOverrides();
// Every bigint here is a time or a count, well within 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

export function createVendor(options: SqlOptions): Vendor {
  const pool = new pg.Pool({
    ...addressOf(options),
    types,
    max: options.poolSize,
    connectionTimeoutMillis: connectTimeoutOf(options),
    query_timeout: options.timeout,
    keepAlive: true,
    fallback_application_name: 'espi-auth',
  });
  // A connection that breaks while idle is dropped from the pool; one that breaks in use fails its next query.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  const configured = new WeakSet<pg.PoolClient>();

  return {
    name: 'postgres',
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createIntrospector: (db) => new OwnSchemaIntrospector(db),
      createQueryCompiler: () => new PostgresQueryCompiler(),
    },
    bulk,
    singleWriter: false,

    async connect() {
      const client = await pool.connect();
      if (!configured.has(client)) {
        await client.query(sessionSettings(options)).catch((error) => {
          client.release(true);
          throw error;
        });
        configured.add(client);
      }
      return {
        query: (text, values) => query(client, text, values),
        release: () => client.release(),
        discard: () => client.release(true),
      };
    },

    begin: ({ accessMode }) => [
      accessMode === 'read only' ? 'begin isolation level repeatable read read only' : 'begin',
    ],
    classify,
    close: async () => void (pool.ending || (await pool.end())),
  };
}

/** Given a configuration object, pg copies it slowly on every call. Building the `Query` here avoids that. */
function query(client: pg.PoolClient, text: string, values: readonly unknown[]): Promise<QueryResult<unknown>> {
  return new Promise((resolve, reject) => {
    const statement = new pg.Query(text, values as unknown[], (error, result) => {
      if (error) reject(error);
      else resolve({ rows: result.rows, numAffectedRows: BigInt(result.rowCount ?? 0) });
    });
    client.query(Object.assign(statement, { name: preparedNames.get(text) }));
  });
}

function sessionSettings({ timeout }: SqlOptions): string {
  return [
    // A locked row holds up its whole batch. Failing at half the timeout leaves time to write the others without it.
    `set lock_timeout = ${Math.ceil(timeout / 2)}`,
    `set statement_timeout = ${timeout}`,
    // Frees the locks of an instance that was cut off in the middle of a transaction.
    `set idle_in_transaction_session_timeout = ${timeout * 2}`,
    `set default_transaction_isolation = 'read committed'`,
    // Every query has an index. A plan prepared while a table was small would go on scanning it once it is large.
    'set enable_seqscan = off',
    'set jit = off',
  ].join(';');
}

function addressOf({ url, tls, ca }: SqlOptions): Pick<pg.PoolConfig, 'connectionString' | 'ssl'> {
  if (!tls) return { connectionString: url };
  // The driver would let these parameters overrule the setting.
  const connectionString = url.replace(/(?<=[?&])ssl(mode|rootcert|cert|key)?=[^&]*&?/g, '');
  return { connectionString, ssl: tls !== 'off' && { rejectUnauthorized: tls === 'verify', ca } };
}

function classify(error: unknown): FailureKind {
  if (!(error instanceof pg.DatabaseError)) return 'outage';
  if (error.code === '40001' || error.code === '40P01') return 'contention';
  // Connection faults, shutdown, and a former primary that has become read-only.
  return /^(08|57P|25006|25P03)/.test(error.code ?? '') ? 'outage' : 'statement';
}
