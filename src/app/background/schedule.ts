import { messageOf } from '../../domain/errors.js';
import type { Environment } from '../environment.js';
import type { Chainer } from './chainer.js';
import type { Courier } from './courier.js';
import type { Janitor } from './janitor.js';

const CHAIN_INTERVAL = 500;
const OUTBOX_INTERVAL = 500;

/** Starts the work that no request waits for. The result stops it. */
export function startBackground(
  { settings, timer, logger }: Environment,
  work: { janitor: Janitor; courier: Courier; chainer: Chainer },
): () => Promise<void> {
  function every(pause: number, task: string, run: (stopping: AbortSignal) => Promise<void>): () => Promise<void> {
    let failing = false;
    return timer.repeat(pause, async (stopping) => {
      try {
        await run(stopping);
        if (failing) logger.info({ task }, 'background work recovered');
        failing = false;
      } catch (error) {
        // One line for an outage, not one for each attempt.
        if (!failing) logger.warn({ task, cause: messageOf(error) }, 'background work failed');
        failing = true;
      }
    });
  }

  const stops = [
    every(settings.janitorInterval, 'janitor', work.janitor),
    every(OUTBOX_INTERVAL, 'outbox', work.courier),
    every(CHAIN_INTERVAL, 'audit chain', (stopping) => work.chainer.run(stopping)),
  ];
  return async () => {
    await Promise.all(stops.map((stop) => stop()));
  };
}
