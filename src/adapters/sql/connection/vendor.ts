import type { Dialect, QueryResult, TransactionSettings } from 'kysely';
import type { Finding } from '../../../domain/diagnosis/finding.js';
import type { DatabaseFacts } from '../../../domain/diagnosis/stores.js';
import type { ServerAddress } from '../../../ports/outbound/server-address.js';
import type { Plan, Statement } from '../statements/plan.js';
import type { Planner } from '../statements/planner.js';
import type { Db, TableName } from '../statements/schema.js';

export interface SqlOptions {
  readonly url: string;
  /** Absent for SQLite. */
  readonly address?: ServerAddress;
  /** For work that only reads, and for which data that lags will do. */
  readonly acceptsStandby?: boolean;
  /** For work that must not make a database if it finds none. */
  readonly mustExist?: boolean;
  readonly poolSize: number;
  /** Milliseconds for which one statement may run. */
  readonly timeout: number;
}

/** A statement may be given an hour, but a database that takes over ten seconds to connect is down. */
export function connectTimeoutOf({ timeout }: SqlOptions): number {
  return Math.min(timeout, 10_000);
}

/** The statements of a migration or a copy may run far longer than a request could wait. */
export const LONG_TIMEOUT = 3_600_000;

/** An instance that vanishes in a transaction leaves its rows locked. The server ends it after this much silence. */
export function abandonedAfter({ timeout }: SqlOptions): number {
  return timeout === LONG_TIMEOUT ? 600_000 : Math.min(timeout * 2, 10_000);
}

export type ServerOptions = SqlOptions & { readonly address: ServerAddress };

export function withAddress(options: SqlOptions): ServerOptions {
  const { address } = options;
  if (!address) throw new Error('A database server needs an address');
  return { ...options, address };
}

/**
 * `contention`: nothing was written, and trying again may work. `statement`: nothing was written, and the fault may lie
 * with one request of a batch. `outage`: the connection is lost, and a commit may or may not have happened.
 */
export type FailureKind = 'contention' | 'statement' | 'outage';

/** A connection that one caller has to itself, until it calls `release` or `discard`. */
export interface Session {
  /** Runs the statements in their order, in one round trip, and stops at the first that fails. */
  send(statements: readonly Statement[]): QueryResult<unknown>[] | Promise<QueryResult<unknown>[]>;
  /** For a database across a network: a statement that fails if the server runs it over `milliseconds` from now. */
  deadline?(milliseconds: number): Statement;
  release(): void;
  /** Closes the connection instead of returning it to the pool. */
  discard(): void;
}

/** All that differs between SQL databases. */
export interface Vendor {
  /** Also the name of its folder of migrations. */
  readonly name: 'sqlite' | 'postgres' | 'mysql';
  readonly dialect: Omit<Dialect, 'createDriver'>;
  readonly planner: Planner;
  /** Whether write transactions take turns. */
  readonly singleWriter: boolean;
  connect(mayWrite: boolean): Promise<Session>;
  /** The statements that begin a transaction. A read-only one sees one snapshot throughout. */
  begin(settings: TransactionSettings): string[];
  classify(error: unknown): FailureKind;
  /** Whether a statement failed because a row with its key exists. */
  isTakenKey(error: unknown): boolean;
  /** Whether a statement failed on purpose, as those of `statements/checks.ts` do. */
  isFailedCheck?(error: unknown): boolean;
  readonly importMode?: ImportMode;
  /** Goes before a write to these rows in its transaction, which then fails at once if one of them is locked. */
  withoutWaiting?(table: TableName, ids: readonly string[]): Plan<unknown>;
  /** Looks up one name, however many tables the database has. */
  hasTable(db: Db, name: string): Promise<boolean>;
  describe(db: Db): Promise<DatabaseFacts>;
  /** The settings under which answers would be wrong, and which a session cannot overrule. */
  findObstacles?(db: Db): Promise<Finding[]>;
  /** Of several hosts, one for each server or cluster that takes writes. */
  primaries?(): Promise<string[]>;
  close(): Promise<void>;
}

/** An import writes many large transactions in a row, which some vendors do faster with other settings. */
export interface ImportMode {
  /** Whether it has written anything since it last finished. */
  readonly hasBegun: boolean;
  /** A session for one such transaction. Its commit need not be durable before `finish` has resolved. */
  connect(): Promise<Session>;
  /** A session for one large read, beside which the import can go on working. */
  connectToRead(): Promise<Session>;
  finish(): Promise<void>;
}
