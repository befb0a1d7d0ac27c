import type { AuditEntry } from '../../domain/audit/entry.js';
import type { Client } from '../../domain/client/client.js';
import type { Delivery } from '../../domain/event/delivery.js';
import type { ClientToken } from '../../domain/token/client-token.js';
import type { ClientChange, ClientStore } from '../../ports/outbound/client-store.js';
import { inRange, matchesIfGiven, Table } from './table.js';

export function memoryClientStore(
  tokens: Table<ClientToken>,
  log: Table<AuditEntry>,
  outbox: Table<Delivery>,
): ClientStore {
  const clients = new Table<Client>();
  const isCurrent = ({ before, after }: ClientChange): boolean =>
    after ? clients.get(after.id)?.revision === before?.revision : clients.get(before.id)?.revision === before.revision;

  return {
    find: async (id) => clients.get(id),
    list: async ({ status }, range) =>
      inRange(
        clients.where((client) => matchesIfGiven(status, client.status)),
        range,
        'ascending',
      ),
    queuesDeliveries: true,
    async write({ changes, audit, spentToken, deliveries = [] }) {
      if (!changes.every(isCurrent) || (spentToken !== undefined && !tokens.delete(spentToken))) return false;
      for (const { before, after } of changes) {
        if (after) clients.put(after);
        else clients.delete(before.id);
      }
      for (const entry of audit) log.put(entry);
      for (const delivery of deliveries) outbox.put(delivery);
      return true;
    },
  };
}
