export type JobName = 'janitor' | 'outbox' | 'audit chain' | 'reports' | 'console tasks';

/** Work that no request waits for. Every instance runs every job, so each is safe to run side by side with itself. */
export interface BackgroundJob {
  readonly name: JobName;
  /** Milliseconds between the end of one run and the start of the next. */
  readonly pause: number;
  /** Does all that is waiting, or as much as it can before the signal aborts. */
  run(stopping?: AbortSignal): Promise<void>;
}
