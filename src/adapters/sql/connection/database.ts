import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from '../../../domain/errors.js';
import type { Plan, Statement } from '../statements/plan.js';
import type { Planner } from '../statements/planner.js';
import { PlanRunner } from '../statements/planner.js';
import type { Db } from '../statements/schema.js';
import { COMMIT, connect, createKysely, plain, SqlFailure } from './driver.js';
import { COMMIT_WITHIN } from './in-doubt.js';
import { SharedReads } from './shared-reads.js';
import type { Vendor } from './vendor.js';

/** Thrown inside a transaction to undo it, and to answer with a result all the same. */
export class Rollback<Result> extends Error {
  constructor(readonly result: Result) {
    super('Rolled back');
  }
}

/** For `catch`: the result that a `Rollback` carries. Any other error is thrown on. */
export function resultOfRollback<Result>(error: unknown): Result {
  if (error instanceof Rollback) return error.result;
  throw error;
}

/**
 * A stalled connection can deliver a write after its request has had a 503, and that must not spend a code or a handoff.
 *
 * - `write` does no harm by landing late, and is sent with its commit.
 * - `timely` is sent with its commit too, and with a deadline after which the database itself refuses it. Its plan must
 *   fail in the database if it loses a race. Where there is no network, it is a `transaction`.
 * - `transaction` commits in a second round trip, unless its request has given up or its plan throws on its results.
 */
export type WriteMode = 'write' | 'timely' | 'transaction';

/** The last three are a `transaction`, a `write` and a `read` in the vendor's `importMode`, if it has one. */
type SendMode = 'read' | WriteMode | 'import' | 'import write' | 'import read';

/** One database: retries contention, and turns every other failure into an `UnavailableError`. */
export class Database {
  readonly planner: Planner;
  readonly runner: PlanRunner;
  readonly reads: SharedReads;
  private readonly begin: readonly Statement[];
  private readonly reader: Db;
  private readonly writer: Db;

  constructor(
    readonly vendor: Vendor,
    readonly timeout: number,
  ) {
    this.reader = createKysely(vendor, { mayWrite: false });
    this.writer = createKysely(vendor, { mayWrite: true });
    this.planner = vendor.planner;
    this.runner = new PlanRunner(vendor.planner, vendor.isTakenKey);
    this.reads = new SharedReads(this);
    this.begin = vendor.begin({}).map(plain);
  }

  /** For work that may write. After a deadlock it is run again, so it must have no effect outside the database. */
  run<Result>(work: (db: Db) => Promise<Result>): Promise<Result> {
    return this.retrying(() => work(this.writer));
  }

  /** For work that only reads. It gets a connection even while writes are stalled. */
  read<Result>(work: (db: Db) => Promise<Result>): Promise<Result> {
    return this.retrying(() => work(this.reader));
  }

  transaction<Result>(work: (db: Db) => Promise<Result>): Promise<Result> {
    return this.run((db) => db.transaction().execute(work)).catch(resultOfRollback<Result>);
  }

  /** Runs a plan in as few round trips as its mode allows. */
  send<Result>(mode: SendMode, { statements, read }: Plan<Result>): Promise<Result> {
    const isRead = mode === 'read' || mode === 'import read';
    const needsNoTransaction =
      isRead || (mode === 'write' && statements.filter(({ sql }) => !sql.startsWith('select')).length < 2);
    return this.retrying(async () => {
      const connection = await connect(this.vendor, !isRead, mode.startsWith('import'));
      try {
        if (needsNoTransaction) return read(await connection.send(statements));
        const deadline = mode === 'timely' ? connection.deadline(COMMIT_WITHIN) : undefined;
        const ending = mode === 'write' || mode === 'import write' ? [COMMIT] : deadline ? [deadline, COMMIT] : [];
        const results = await connection.send([...this.begin, ...statements, ...ending]);
        const result = read(results.slice(this.begin.length));
        if (ending.length === 0) await connection.commit();
        return result;
      } catch (error) {
        if (!needsNoTransaction) await connection.rollBack();
        throw error;
      } finally {
        connection.release();
      }
    });
  }

  close(): Promise<void> {
    return this.vendor.close();
  }

  private async retrying<Result>(work: () => Promise<Result>): Promise<Result> {
    const deadline = performance.now() + this.timeout;
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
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
