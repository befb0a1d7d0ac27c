import { type Delivery, statusOf } from '../../domain/event/delivery.js';
import type { OutboxStore } from '../../ports/outbound/outbox-store.js';
import { inRange, matchesIfGiven, type Table } from './table.js';

export function memoryOutboxStore(outbox: Table<Delivery>): OutboxStore {
  const dueAt = (delivery: Delivery): number => delivery.nextAttemptAt ?? Number.POSITIVE_INFINITY;
  return {
    find: async (id) => outbox.get(id),
    list: async ({ status }, range) =>
      inRange(
        outbox.where((one) => matchesIfGiven(status, statusOf(one))),
        range,
        'ascending',
      ),
    listDue: async (now, limit) =>
      outbox
        .where((delivery) => dueAt(delivery) <= now)
        .sort((a, b) => dueAt(a) - dueAt(b))
        .slice(0, limit),
    count: async (status) => outbox.where((delivery) => statusOf(delivery) === status).length,
    async replace(before, after) {
      if (outbox.get(before.id)?.revision !== before.revision) return false;
      outbox.put(after);
      return true;
    },
    remove: async (id) => void outbox.delete(id),
  };
}
