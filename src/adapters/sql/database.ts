import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from '../../domain/errors.js';
import { Batcher } from './batcher.js';
import { createKysely, SqlFailure } from './driver.js';
import type { Db, Schema, TableName } from './schema.js';
import type { Bulk, Vendor } from './vendor.js';

/** Thrown inside a transaction to undo it, and to answer with a result all the same. */
export class Rollback<Result> extends Error {
  constructor(readonly result: Result) {
    super('Rolled back');
  }
}

/** One database: retries contention, and turns every other failure into an `UnavailableError`. */
export class Database {
  readonly bulk: Bulk;
  private readonly reader: Db;
  private readonly writer: Db;

  constructor(
    readonly vendor: Vendor,
    readonly timeout: number,
  ) {
    this.reader = createKysely(vendor, { mayWrite: false });
    this.writer = createKysely(vendor, { mayWrite: true });
    this.bulk = vendor.bulk;
  }

  /** For work that may write. After a deadlock it is run again, so it must have no effect outside the database. */
  run<Result>(work: (db: Db) => Promise<Result>): Promise<Result> {
    return this.retrying(this.writer, work);
  }

  /** For work that only reads. It gets a connection even while writes are stalled. */
  read<Result>(work: (db: Db) => Promise<Result>): Promise<Result> {
    return this.retrying(this.reader, work);
  }

  async transaction<Result>(work: (db: Db) => Promise<Result>): Promise<Result> {
    try {
      return await this.run((db) => db.transaction().execute(work));
    } catch (error) {
      if (error instanceof Rollback) return error.result;
      throw error;
    }
  }

  /**
   * Gives a function that looks rows up by one column. Calls that arrive together share a query, and a row that cannot
   * be decoded fails only the calls that asked for it.
   */
  lookup<Table extends TableName, Column extends keyof Schema[Table] & string, Result>(
    table: Table,
    columns: readonly Column[],
    by: Column,
    decode: (rows: Pick<Schema[Table], Column>[]) => Result,
  ): (key: string) => Promise<Result> {
    const batcher = new Batcher<string, Result>(async (jobs) => {
      const found = new Map(jobs.map((job): [unknown, Pick<Schema[Table], Column>[]] => [job.input, []]));
      const keys = [...found.keys()] as string[];
      for (const row of await this.read((db) => this.bulk.select(db, table, columns, by, keys))) {
        found.get(row[by])?.push(row);
      }

      const decoded = new Map<string, Result>();
      for (const { input, resolve, reject } of jobs) {
        try {
          if (!decoded.has(input)) decoded.set(input, decode(found.get(input) ?? []));
          resolve(decoded.get(input) as Result);
        } catch (error) {
          reject(error);
        }
      }
    }, this.timeout);
    return (key) => batcher.submit(key);
  }

  close(): Promise<void> {
    return this.vendor.close();
  }

  private async retrying<Result>(db: Db, work: (db: Db) => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + this.timeout;
    for (let attempt = 1; ; attempt++) {
      try {
        return await work(db);
      } catch (error) {
        if (!(error instanceof SqlFailure)) throw error;
        if (error.kind !== 'contention' || performance.now() > deadline) {
          throw new UnavailableError('The database', error);
        }
        await sleep(Math.random() * Math.min(attempt, 20));
      }
    }
  }
}
