import { InputError } from '../../domain/errors.js';
import { type Delivery, deliveryQuerySchema, toDeliveryView } from '../../domain/event/delivery.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { DeliveryAdministration } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import { contend, LOST } from '../records/contend.js';
import { inBatches } from '../records/in-batches.js';

const BATCH_SIZE = 100;

export function createDeliveryAdministration({ storage: { outbox }, clock }: Environment): DeliveryAdministration {
  async function restart(before: Delivery): Promise<Delivery | undefined> {
    const after = { ...before, revision: before.revision + 1, attempts: 0, nextAttemptAt: clock.now() };
    return (await outbox.replace(before, after)) ? after : undefined;
  }

  return {
    async list(query) {
      const { status, cursor, limit } = validate(deliveryQuerySchema, query);
      const deliveries = await outbox.list({ status }, { after: readCursor(cursor), limit: limit + 1 });
      return toPage(deliveries, limit, (delivery) => delivery.id, toDeliveryView);
    },

    retry: (id) =>
      contend(async () => {
        const delivery = await outbox.find(id);
        if (!delivery) throw new InputError(`No delivery ${JSON.stringify(id)} is waiting`, 'not_found');
        const restarted = await restart(delivery);
        return restarted ? toDeliveryView(restarted) : LOST;
      }),

    async retryFailed() {
      let count = 0;
      for await (const batch of inBatches((range) => outbox.list({ status: 'failed' }, range), BATCH_SIZE)) {
        count += (await Promise.all(batch.map(restart))).filter(Boolean).length;
      }
      return count;
    },
  };
}
