import { type CompiledQuery, type DatabaseConnection, type Driver, Kysely, type QueryResult } from 'kysely';
import { withCure } from '../../../domain/diagnosis/cures.js';
import type { Statement } from '../statements/plan.js';
import type { Db } from '../statements/schema.js';
import { DATABASE_CURES } from './cures.js';
import type { FailureKind, Session, Vendor } from './vendor.js';

export class SqlFailure extends Error {
  constructor(
    readonly kind: FailureKind,
    cause: unknown,
  ) {
    super(withCure(DATABASE_CURES, cause), { cause });
  }
}

/** The connection broke during a commit, which may or may not have happened. */
export class CommitInDoubt extends SqlFailure {}

/**
 * Kysely's own drivers return a broken connection to the pool, and do not tell a deadlock from an outage. This one
 * discards such a connection, and throws each error as a `SqlFailure` that says which kind it is.
 */
export function createKysely(vendor: Vendor, { mayWrite }: { mayWrite: boolean }): Db {
  const driver: Driver = {
    init: async () => {},
    acquireConnection: () => connect(vendor, mayWrite),
    beginTransaction: async (connection: Connection, settings) =>
      void (await connection.send(vendor.begin(settings).map(plain))),
    commitTransaction: (connection: Connection) => connection.commit(),
    rollbackTransaction: (connection: Connection) => connection.rollBack(),
    releaseConnection: async (connection: Connection) => connection.release(),
    destroy: () => vendor.close(),
  };
  return new Kysely({ dialect: { ...vendor.dialect, createDriver: () => driver } });
}

export function connect(vendor: Vendor, mayWrite: boolean, isImport = false): Promise<Connection> {
  const importMode = isImport ? vendor.importMode : undefined;
  return ((mayWrite ? importMode?.connect() : importMode?.connectToRead()) ?? vendor.connect(mayWrite)).then(
    (session) => new Connection(session, vendor),
    (error) => Promise.reject(new SqlFailure(vendor.classify(error) === 'contention' ? 'contention' : 'outage', error)),
  );
}

export function plain(sql: string): Statement {
  return { sql, parameters: [] };
}

/** A failed batch is retried in parts to find the one at fault. That is useless after an outage or contention. */
export function failsEveryStatement(error: unknown): boolean {
  const cause = error instanceof Error ? error.cause : undefined;
  return cause instanceof SqlFailure && cause.kind !== 'statement';
}

export const COMMIT = plain('commit');

class Connection implements DatabaseConnection {
  private outage?: SqlFailure;

  constructor(
    private readonly session: Session,
    private readonly vendor: Vendor,
  ) {}

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    return (await this.send([query]))[0] as QueryResult<Row>;
  }

  async commit(): Promise<void> {
    await this.send([COMMIT]);
  }

  deadline(milliseconds: number): Statement | undefined {
    return this.session.deadline?.(milliseconds);
  }

  /** Never throws: the database may have rolled back already, and the caller has an earlier error to report. */
  async rollBack(): Promise<void> {
    await this.send([plain('rollback')]).catch(() => {});
  }

  streamQuery(): never {
    throw new Error('Read in pages instead');
  }

  async send(statements: readonly Statement[]): Promise<QueryResult<unknown>[]> {
    if (this.outage) throw this.outage;
    try {
      return await this.session.send(statements);
    } catch (error) {
      const kind = this.vendor.classify(error);
      const failure =
        kind === 'outage' && statements.at(-1)?.sql === COMMIT.sql
          ? new CommitInDoubt(kind, error)
          : new SqlFailure(kind, error);
      if (failure.kind === 'outage') this.outage = failure;
      throw failure;
    }
  }

  release(): void {
    if (this.outage) this.session.discard();
    else this.session.release();
  }
}
