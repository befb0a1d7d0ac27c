import { UnavailableError } from '../../../domain/errors.js';
import type { Vendor } from './vendor.js';

const MAX_BATCH = 256;
/** Milliseconds for which a batch that is still growing may wait. */
const MAX_WAIT_TO_GROW = 4;

/**
 * If all waiting calls went in one batch, this process would be idle while a database server works, and that server
 * while this one does. So this many go at once, and the server has them while the next are still being read.
 */
const ENOUGH_FOR_A_SERVER = 16;

/** Milliseconds after which a lone write is taken to be waiting for a locked row, and no longer counts as a run. */
const LONE_WRITE_PATIENCE = 50;

/** A request may make a few calls at once, so only a batch of more than this many shows that the server is busy. */
const CALLS_OF_ONE_REQUEST = 3;

export interface BatchLimits {
  /** Milliseconds for which a call may wait for its batch to begin. */
  readonly timeout: number;
  readonly vendor: Pick<Vendor, 'singleWriter'>;
}

export interface Job<Input, Result> {
  readonly input: Input;
  /**
   * The rows that it writes. Jobs that share a row take turns: one statement cannot write a row twice, and a row that
   * is locked should keep only one connection waiting.
   */
  readonly conflicts?: readonly string[];
  readonly queuedAt: number;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * A statement costs far more than a row, so calls that arrive together share one. A batch is the calls of one turn of
 * the event loop, or those that arrived while the batch before it ran. A call never joins a batch that has begun, so it
 * sees whatever was committed before it was made.
 */
export class Batcher<Input, Result> {
  private queue: Job<Input, Result>[] = [];
  /** The rows of the jobs that have begun and are not settled yet. */
  private readonly busyRows = new Set<string>();
  private isScheduled = false;
  private lengthSeen = 0;
  private lastSize = 0;
  /** How many more batches may run now. A remote database gets two, so that calls need not wait out a round trip. */
  private freeRuns: number;

  constructor(
    /** Sees to it that every job is settled, or rejects, which fails them all. */
    private readonly run: (jobs: Job<Input, Result>[]) => Promise<void>,
    private readonly limits: BatchLimits,
  ) {
    this.freeRuns = limits.vendor.singleWriter ? 1 : 2;
  }

  submit(input: Input, conflicts?: readonly string[]): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ input, conflicts, queuedAt: performance.now(), resolve, reject });
      if (this.queue.length === ENOUGH_FOR_A_SERVER && !this.limits.vendor.singleWriter)
        process.nextTick(this.runBatch);
      this.schedule();
    });
  }

  private readonly mayBegin = ({ conflicts }: Job<Input, Result>): boolean =>
    !conflicts?.some((row) => this.busyRows.has(row));

  private schedule(): void {
    if (this.isScheduled || this.freeRuns === 0 || !this.queue.some(this.mayBegin)) return;
    this.isScheduled = true;
    setImmediate(this.flush);
  }

  private readonly flush = (): void => {
    if (this.isStillGrowing()) return void setImmediate(this.flush);
    this.isScheduled = false;
    void this.runBatch();
  };

  private readonly runBatch = async (): Promise<void> => {
    if (this.freeRuns === 0 || this.queue.length === 0) return;
    const jobs = this.take();
    this.lastSize = jobs.length;
    const endRun = this.beginRun();
    const mayWaitForLock = jobs.length === 1 && jobs[0]?.conflicts && !this.limits.vendor.singleWriter;
    const timer = mayWaitForLock ? setTimeout(endRun, LONE_WRITE_PATIENCE) : undefined;
    try {
      if (jobs.length > 0) await this.run(jobs);
    } catch (error) {
      rejectAll(jobs, error);
    }
    clearTimeout(timer);
    endRun();
  };

  /** Gives the function that lets the next batch run. Only its first call counts. */
  private beginRun(): () => void {
    let hasEnded = false;
    this.freeRuns--;
    return () => {
      if (hasEnded) return;
      hasEnded = true;
      this.freeRuns++;
      this.schedule();
    };
  }

  /**
   * Under load each turn of the event loop brings more calls, so a batch waits while it grows. A quiet server does not wait.
   */
  private isStillGrowing(): boolean {
    const { length } = this.queue;
    if (Math.max(length, this.lastSize) <= CALLS_OF_ONE_REQUEST) return false;
    const waited = performance.now() - (this.queue[0]?.queuedAt ?? 0);
    const growing = length > this.lengthSeen && length < MAX_BATCH && waited < MAX_WAIT_TO_GROW;
    this.lengthSeen = growing ? length : 0;
    return growing;
  }

  private take(): Job<Input, Result>[] {
    const waiting = this.queue;
    const oldest = performance.now() - this.limits.timeout;
    const batch: Job<Input, Result>[] = [];
    this.queue = [];
    for (const job of waiting) {
      if (job.queuedAt < oldest) {
        job.reject(new UnavailableError('The database', 'too much work is waiting for it'));
      } else if (batch.length >= MAX_BATCH || !this.mayBegin(job)) {
        this.queue.push(job);
      } else {
        batch.push(this.holdingRows(job));
      }
    }
    return batch;
  }

  /** Marks the job's rows as busy until it is settled, which for one that is tried again alone is after its batch. */
  private holdingRows(job: Job<Input, Result>): Job<Input, Result> {
    let held = job.conflicts;
    if (!held) return job;
    for (const row of held) this.busyRows.add(row);
    const freeing =
      <Outcome>(settle: (outcome: Outcome) => void) =>
      (outcome: Outcome): void => {
        for (const row of held ?? []) this.busyRows.delete(row);
        held = undefined;
        settle(outcome);
        this.schedule();
      };
    return { ...job, resolve: freeing(job.resolve), reject: freeing(job.reject) };
  }
}

export function rejectAll(jobs: readonly Pick<Job<unknown, unknown>, 'reject'>[], error: unknown): void {
  for (const job of jobs) job.reject(error);
}

/** The jobs of a batch that are of one kind, and can share a statement. */
export interface Group<Call extends { readonly kind: unknown }> {
  readonly kind: Call['kind'];
  readonly jobs: Job<Call, unknown>[];
  readonly inputs: unknown[];
}

export function groupByKind<Call extends { readonly kind: unknown; readonly input: unknown }>(
  jobs: readonly Job<Call, unknown>[],
): Group<Call>[] {
  const groups: Group<Call>[] = [];
  for (const job of jobs) {
    const { kind, input } = job.input;
    const group = groups.find((one) => one.kind === kind);
    group?.jobs.push(job);
    group?.inputs.push(input);
    if (!group) groups.push({ kind, jobs: [job], inputs: [input] });
  }
  return groups;
}
