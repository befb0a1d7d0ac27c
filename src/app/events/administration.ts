import { InputError } from '../../domain/errors.js';
import { type Delivery, deliveryQuerySchema, toDeliveryView } from '../../domain/event/delivery.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { DeliveryAdministration } from '../../ports/inbound/administration.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { OutboxStore } from '../../ports/outbound/outbox-store.js';
import { inBatches } from '../persistence/in-batches.js';
import { CONFLICT, retryOnConflict } from '../persistence/retry-on-conflict.js';

const BATCH_SIZE = 100;

interface Dependencies {
  readonly outboxStore: OutboxStore;
  readonly clock: Clock;
}

export function createDeliveryAdministration({ outboxStore, clock }: Dependencies): DeliveryAdministration {
  async function restart(before: Delivery): Promise<Delivery | undefined> {
    const after = { ...before, revision: before.revision + 1, attempts: 0, nextAttemptAt: clock.now() };
    return (await outboxStore.replace(before, after)) ? after : undefined;
  }

  return {
    async list(query = {}) {
      const { status, cursor, limit } = validate(deliveryQuerySchema, query);
      const deliveries = await outboxStore.list({ status }, { after: readCursor(cursor), limit: limit + 1 });
      return toPage(deliveries, limit, (delivery) => delivery.id, toDeliveryView);
    },

    retry: (id) =>
      retryOnConflict(async () => {
        const delivery = await outboxStore.find(id);
        if (!delivery) throw new InputError(`No delivery ${JSON.stringify(id)} is waiting`, 'not_found');
        const restarted = await restart(delivery);
        return restarted ? toDeliveryView(restarted) : CONFLICT;
      }),

    async retryFailed() {
      let count = 0;
      for await (const batch of inBatches((range) => outboxStore.list({ status: 'failed' }, range), BATCH_SIZE)) {
        count += (await Promise.all(batch.map(restart))).filter(Boolean).length;
      }
      return count;
    },
  };
}
