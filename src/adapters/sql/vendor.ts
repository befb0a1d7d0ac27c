import type { Dialect, QueryResult, TransactionSettings } from 'kysely';
import type { DatabaseFacts } from '../../domain/diagnosis/stores.js';
import type { ServerAddress } from '../../ports/outbound/server-address.js';
import type { Db, Schema, TableName } from './schema.js';

export interface SqlOptions {
  readonly url: string;
  /** Absent for SQLite. */
  readonly address?: ServerAddress;
  /** For work that only reads, and for which data that lags will do. */
  readonly acceptsStandby?: boolean;
  readonly poolSize: number;
  /** Milliseconds for which one statement may run. */
  readonly timeout: number;
}

/** However patient a statement may be, a database that takes longer than this to connect is down. */
export function connectTimeoutOf({ timeout }: SqlOptions): number {
  return Math.min(timeout, 10_000);
}

/** The statements of a migration or a copy may run far longer than a request could wait. */
export const LONG_TIMEOUT = 3_600_000;

/** An instance that vanishes in a transaction leaves its rows locked. The server ends it after this much silence. */
export function abandonedAfter({ timeout }: SqlOptions): number {
  return timeout === LONG_TIMEOUT ? 600_000 : Math.min(timeout * 2, 10_000);
}

export function withAddress(options: SqlOptions): SqlOptions & { readonly address: ServerAddress } {
  const { address } = options;
  if (!address) throw new Error('A database server needs an address');
  return { ...options, address };
}

/**
 * `contention`: nothing was written, and trying again may work. `statement`: nothing was written, and the fault may lie
 * with one request of a batch. `outage`: the connection is lost, and a commit may or may not have happened.
 */
export type FailureKind = 'contention' | 'statement' | 'outage';

export interface Session {
  query(sql: string, parameters: readonly unknown[]): QueryResult<unknown> | Promise<QueryResult<unknown>>;
  release(): void;
  /** Closes the connection instead of returning it to the pool. */
  discard(): void;
}

export type Update<Table extends TableName> = Partial<Schema[Table]> & { id: string };

export type RowsByTable = { readonly [Table in TableName]?: readonly Schema[Table][] };

/** The tables that have rows. */
export function tablesWithRows(rowsByTable: RowsByTable): [table: string, rows: readonly [object, ...object[]]][] {
  const all: [string, readonly object[]][] = Object.entries(rowsByTable);
  return all.filter((entry): entry is [string, readonly [object, ...object[]]] => entry[1].length > 0);
}

/** Statements over many rows at once. Within a call the rows have the same columns and distinct ids. */
export interface Bulk {
  /** Whether each method is one statement, and so atomic without a transaction. */
  readonly singleStatement: boolean;
  select<Table extends TableName, Column extends keyof Schema[Table] & string>(
    db: Db,
    table: Table,
    columns: readonly Column[],
    by: Column,
    keys: readonly string[],
  ): Promise<Pick<Schema[Table], Column>[]>;
  insert(db: Db, rowsByTable: RowsByTable): Promise<void>;
  /** Skips rows whose id is taken. Gives the ids of the others. */
  insertNew<Table extends TableName>(db: Db, table: Table, rows: readonly Schema[Table][]): Promise<Set<string>>;
  /** A row with a `revision` is written only over the revision before it. Gives the ids of those written. */
  update<Table extends TableName>(db: Db, table: Table, rows: readonly Update<Table>[]): Promise<Set<string>>;
  /** Gives the ids that were there. */
  remove(db: Db, table: TableName, ids: readonly string[]): Promise<Set<string>>;
}

/** All that differs between SQL databases. */
export interface Vendor {
  /** Also the name of its folder of migrations. */
  readonly name: 'sqlite' | 'postgres' | 'mysql';
  readonly dialect: Omit<Dialect, 'createDriver'>;
  readonly bulk: Bulk;
  /** Whether write transactions take turns. */
  readonly singleWriter: boolean;
  connect(mayWrite: boolean): Promise<Session>;
  /** The statements that begin a transaction. A read-only one sees one snapshot throughout. */
  begin(settings: TransactionSettings): string[];
  classify(error: unknown): FailureKind;
  describe(db: Db): Promise<DatabaseFacts>;
  close(): Promise<void>;
}
