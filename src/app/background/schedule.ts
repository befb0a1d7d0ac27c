import { messageOf } from '../../domain/errors.js';
import type { BackgroundJob } from '../../ports/inbound/background-job.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { Timer } from '../../ports/outbound/timer.js';

interface Dependencies {
  readonly timer: Timer;
  readonly logger: Logger;
}

/** Runs each job again and again. The result stops them, and resolves once the runs in progress have ended. */
export function startJobs(jobs: readonly BackgroundJob[], { timer, logger }: Dependencies): () => Promise<void> {
  const stops = jobs.map((job) => {
    let failing = false;
    return timer.repeat(job.pause, async (stopping) => {
      try {
        await job.run(stopping);
        if (failing) logger.info({ task: job.name }, 'background work recovered');
        failing = false;
      } catch (error) {
        // During an outage every run fails, twice a second. Only the first is logged.
        if (!failing) logger.warn({ task: job.name, cause: messageOf(error) }, 'background work failed');
        failing = true;
      }
    });
  });
  return async () => {
    await Promise.all(stops.map((stop) => stop()));
  };
}
