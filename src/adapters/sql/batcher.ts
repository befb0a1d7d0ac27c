import { UnavailableError } from '../../domain/errors.js';

const MAX_BATCH = 256;
/** Milliseconds for which a batch that is still growing may wait. */
const LINGER = 4;

export interface Job<Input, Result> {
  readonly input: Input;
  /**
   * The rows that it writes. One statement cannot write a row twice, so jobs that share a row go in separate batches.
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
  private busy = false;
  private lengthSeen = 0;

  constructor(
    /** Settles every job, or rejects, which fails them all. */
    private readonly run: (jobs: Job<Input, Result>[]) => Promise<void>,
    private readonly timeout: number,
  ) {}

  submit(input: Input, conflicts?: readonly string[]): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.queue.push({ input, conflicts, queuedAt: performance.now(), resolve, reject });
      if (!this.busy) setImmediate(this.flush);
      this.busy = true;
    });
  }

  private readonly flush = async (): Promise<void> => {
    if (this.isStillGrowing()) return void setImmediate(this.flush);
    const jobs = this.take();
    try {
      if (jobs.length > 0) await this.run(jobs);
    } catch (error) {
      for (const job of jobs) job.reject(error);
    }
    this.busy = this.queue.length > 0;
    if (this.busy) setImmediate(this.flush);
  };

  /**
   * Under load each turn of the event loop brings more calls, so a batch waits while it grows. On a quiet server this
   * costs a call one empty turn.
   */
  private isStillGrowing(): boolean {
    const { length } = this.queue;
    const waited = performance.now() - (this.queue[0]?.queuedAt ?? 0);
    const growing = length > this.lengthSeen && length < MAX_BATCH && waited < LINGER;
    this.lengthSeen = growing ? length : 0;
    return growing;
  }

  private take(): Job<Input, Result>[] {
    const waiting = this.queue;
    const oldest = performance.now() - this.timeout;
    const batch: Job<Input, Result>[] = [];
    const taken = new Set<string>();
    this.queue = [];
    for (const job of waiting) {
      if (job.queuedAt < oldest) {
        job.reject(new UnavailableError('The database', 'too much work is waiting for it'));
      } else if (batch.length >= MAX_BATCH || job.conflicts?.some((key) => taken.has(key))) {
        this.queue.push(job);
      } else {
        batch.push(job);
        for (const key of job.conflicts ?? []) taken.add(key);
      }
    }
    return batch;
  }
}
