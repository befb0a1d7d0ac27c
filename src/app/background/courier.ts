import { messageOf } from '../../domain/errors.js';
import { afterFailure, type Delivery, statusOf } from '../../domain/event/delivery.js';
import { SECOND } from '../../domain/time.js';
import type { EventSender } from '../../ports/outbound/event-sender.js';
import type { Environment } from '../environment.js';

/** Posts in flight at once, from one instance. */
const PARALLEL = 16;
/** Outlasts the sender's timeout. If this instance dies, another takes the delivery up when the claim runs out. */
const CLAIM = 15 * SECOND;

export type Courier = (stopping?: AbortSignal) => Promise<void>;

/** Empties the outbox. A delivery is removed only after the custodian has taken it: at least once, in no fixed order. */
export function createCourier({
  settings,
  storage: { outbox },
  clock,
  eventSender,
  logger,
  metrics,
}: Environment): Courier {
  async function deliver(due: Delivery, sender: EventSender): Promise<void> {
    const claimed = { ...due, revision: due.revision + 1, nextAttemptAt: clock.now() + CLAIM };
    if (!(await outbox.replace(due, claimed))) return;
    try {
      await sender.send(due.id, due.body, clock.now());
    } catch (error) {
      const next = afterFailure(claimed, messageOf(error), settings.webhookAttempts, clock.now());
      await outbox.replace(claimed, { ...next, revision: claimed.revision + 1 });
      const gaveUp = statusOf(next) === 'failed';
      metrics.count('outbox', gaveUp ? 'gave_up' : 'failure');
      logger[gaveUp ? 'error' : 'warn'](
        { delivery: due.id, attempts: next.attempts, cause: next.lastError },
        'event not delivered',
      );
      return;
    }
    await outbox.remove(due.id);
    metrics.count('outbox', 'success');
  }

  return async (stopping) => {
    while (eventSender && !stopping?.aborted) {
      const due = await outbox.listDue(clock.now(), PARALLEL);
      await Promise.all(due.map((delivery) => deliver(delivery, eventSender)));
      if (due.length < PARALLEL) return;
    }
  };
}
