import type { ConsoleRecord, ConsoleStore } from '../../ports/outbound/console-store.js';
import { inRange, Table } from './table.js';

export function memoryConsoleStore(): ConsoleStore {
  const records = new Table<ConsoleRecord>();
  return {
    create: async (record) => records.put(record),
    find: async (id) => records.get(id),
    list: async (prefix) =>
      inRange(
        records.where(({ id }) => id.startsWith(prefix)),
        { limit: records.size },
        'ascending',
      ),
    async replace(after) {
      if (records.get(after.id)?.revision !== after.revision - 1) return false;
      records.put(after);
      return true;
    },
    remove: async (id) => records.delete(id),
    sweep: async (now, limit) => records.removeWhere(({ expiresAt }) => expiresAt < now, limit),
  };
}
