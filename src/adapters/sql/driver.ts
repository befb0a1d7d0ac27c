import { type CompiledQuery, type DatabaseConnection, type Driver, Kysely, type QueryResult } from 'kysely';
import { withCure } from '../../domain/diagnosis/cures.js';
import type { Db } from './schema.js';
import type { FailureKind, Session, Vendor } from './vendor.js';

export class SqlFailure extends Error {
  constructor(
    readonly kind: FailureKind,
    cause: unknown,
  ) {
    super(withCure('database', cause), { cause });
  }
}

/** The connection broke during a commit, which may or may not have happened. */
export class CommitInDoubt extends SqlFailure {}

/**
 * Kysely's stock drivers return a broken connection to the pool, and do not tell a deadlock from an outage. This driver
 * does both properly, over any vendor's sessions.
 */
export function createKysely(vendor: Vendor, { mayWrite }: { mayWrite: boolean }): Db {
  const driver: Driver = {
    init: async () => {},
    acquireConnection: () =>
      vendor.connect(mayWrite).then(
        (session) => new Connection(session, vendor),
        (error) =>
          Promise.reject(new SqlFailure(vendor.classify(error) === 'contention' ? 'contention' : 'outage', error)),
      ),
    async beginTransaction(connection: Connection, settings) {
      for (const statement of vendor.begin(settings)) await connection.run(statement);
    },
    commitTransaction: async (connection: Connection) => void (await connection.run('commit')),
    // The database may have rolled back by itself, and the error that led here is the one to report.
    rollbackTransaction: async (connection: Connection) => void (await connection.run('rollback').catch(() => {})),
    releaseConnection: async (connection: Connection) => connection.release(),
    destroy: () => vendor.close(),
  };
  return new Kysely({ dialect: { ...vendor.dialect, createDriver: () => driver } });
}

class Connection implements DatabaseConnection {
  private outage?: SqlFailure;

  constructor(
    private readonly session: Session,
    private readonly vendor: Vendor,
  ) {}

  executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    return this.run(sql, parameters) as Promise<QueryResult<Row>>;
  }

  streamQuery(): never {
    throw new Error('Read in pages instead');
  }

  async run(sql: string, parameters: readonly unknown[] = []): Promise<QueryResult<unknown>> {
    if (this.outage) throw this.outage;
    try {
      return await this.session.query(sql, parameters);
    } catch (error) {
      const kind = this.vendor.classify(error);
      const failure =
        kind === 'outage' && sql === 'commit' ? new CommitInDoubt(kind, error) : new SqlFailure(kind, error);
      if (failure.kind === 'outage') this.outage = failure;
      throw failure;
    }
  }

  release(): void {
    if (this.outage) this.session.discard();
    else this.session.release();
  }
}
