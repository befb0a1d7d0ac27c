import { Batcher, type Job } from './batcher.js';
import { type Database, Rollback } from './database.js';
import { SqlFailure } from './driver.js';
import type { Db, Schema, TableName } from './schema.js';
import type { Update } from './vendor.js';

/** One sort of write, made for many requests at once. */
export interface WriteKind<Input, Result> {
  /**
   * Set on a write that is one statement, and that does no harm if a stalled connection delivers it after its request
   * has had a 503. Any other write needs a transaction, whose commit is not sent once the request has given up.
   */
  readonly needsNoTransaction?: boolean;
  /** Names the rows that an input writes, so that two writes to one row go in separate batches. */
  conflicts?(input: Input): readonly string[];
  /** Gives one result for each input, or none if the results are void. Throwing `Rollback` retries each input alone. */
  run(db: Db, inputs: readonly Input[]): Promise<readonly Result[] | undefined>;
}

type Write = { readonly kind: WriteKind<unknown, unknown>; readonly input: unknown };

/**
 * Group commit: the writes of many requests share one transaction, and each is answered only after its commit. On a
 * database with one writer all kinds share a batch; on any other each kind has its own, and they run side by side.
 */
export class WriteQueue {
  private readonly shared?: Batcher<Write, unknown>;

  constructor(private readonly database: Database) {
    if (database.vendor.singleWriter) this.shared = this.createBatcher();
  }

  define<Input, Result = void>(kind: WriteKind<Input, Result>): (input: Input) => Promise<Result> {
    const batcher = this.shared ?? this.createBatcher();
    return (input) => batcher.submit({ kind, input }, kind.conflicts?.(input)) as Promise<Result>;
  }

  inserting<Table extends TableName>(table: Table): (row: Schema[Table]) => Promise<void> {
    const { bulk } = this.database;
    return this.define({
      needsNoTransaction: true,
      run: (db, rows: readonly Schema[Table][]) => bulk.insert(db, { [table]: rows }).then(() => undefined),
    });
  }

  /** The write reports whether the id was free. */
  insertingNew<Table extends TableName>(table: Table): (row: Schema[Table]) => Promise<boolean> {
    return this.reportingWinners(
      table,
      (row) => row.id,
      (db, rows) => this.database.bulk.insertNew(db, table, rows),
      false,
    );
  }

  /** The write reports whether the revision before was still there. */
  updating<Table extends TableName>(table: Table): (row: Update<Table>) => Promise<boolean> {
    return this.reportingWinners(
      table,
      (row) => row.id,
      (db, rows) => this.database.bulk.update(db, table, rows),
      true,
    );
  }

  /** The write reports whether the row was there. */
  removing(table: TableName): (id: string) => Promise<boolean> {
    return this.reportingWinners(
      table,
      (id) => id,
      (db, ids) => this.database.bulk.remove(db, table, ids),
      false,
    );
  }

  private createBatcher(): Batcher<Write, unknown> {
    return new Batcher((jobs) => this.commit(jobs), this.database.timeout);
  }

  /** A write that several requests may race to make. Each learns whether it was the one that took effect. */
  private reportingWinners<Input>(
    table: TableName,
    idOf: (input: Input) => string,
    write: (db: Db, inputs: readonly Input[]) => Promise<Set<string>>,
    needsNoTransaction: boolean,
  ): (input: Input) => Promise<boolean> {
    return this.define<Input, boolean>({
      needsNoTransaction,
      conflicts: (input) => [`${table} ${idOf(input)}`],
      async run(db, inputs) {
        const won = await write(db, inputs);
        return inputs.map((input) => won.has(idOf(input)));
      },
    });
  }

  private async commit(jobs: Job<Write, unknown>[]): Promise<void> {
    const groups = new Map<Write['kind'], Job<Write, unknown>[]>();
    for (const job of jobs) {
      const group = groups.get(job.input.kind);
      if (group) group.push(job);
      else groups.set(job.input.kind, [job]);
    }
    const work = async (db: Db): Promise<(readonly unknown[] | undefined)[]> => {
      const results = [];
      for (const [kind, group] of groups) {
        const inputs = group.map((job) => job.input.input);
        results.push(await kind.run(db, inputs));
      }
      return results;
    };
    const needsNoTransaction =
      groups.size === 1 && jobs[0]?.input.kind.needsNoTransaction && this.database.bulk.singleStatement;

    try {
      const results = await this.database.run(needsNoTransaction ? work : (db) => db.transaction().execute(work));
      for (const [kind, group] of [...groups.values()].entries()) {
        for (const [index, job] of group.entries()) job.resolve(results[kind]?.[index]);
      }
    } catch (error) {
      this.isolate(jobs, error);
    }
  }

  /**
   * One request's fault fails the whole batch. Each job is then written again alone, so that only that request fails.
   */
  private isolate(jobs: Job<Write, unknown>[], error: unknown): void {
    const cause = error instanceof Error ? error.cause : undefined;
    const failsAll = cause instanceof SqlFailure && cause.kind !== 'statement';
    for (const job of jobs) {
      if (jobs.length > 1 && !failsAll) void this.commit([job]);
      else if (error instanceof Rollback) job.resolve(error.result);
      else job.reject(error);
    }
  }
}
