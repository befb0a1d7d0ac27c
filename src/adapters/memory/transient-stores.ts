import type { Instant } from '../../domain/time.js';
import type { ShortLived, SingleUseStore } from '../../ports/outbound/delegation-store.js';
import type { TransientStores } from '../../ports/outbound/storage.js';
import { Table } from './table.js';

export type NonceTable = Table<{ id: string; keepUntil: Instant; holder?: string }>;

export function memoryNonceStore(nonces: NonceTable = new Table()): TransientStores['nonces'] {
  return {
    async consume(id, keepUntil, holder) {
      const used = nonces.get(id);
      if (!used) nonces.put({ id, keepUntil, holder });
      return !used || (holder !== undefined && used.holder === holder);
    },
    sweep: async (now, limit) => nonces.removeWhere((nonce) => nonce.keepUntil < now, limit),
  };
}

export function memorySingleUseStore<Stored extends ShortLived>(records = new Table<Stored>()): SingleUseStore<Stored> {
  return {
    save: async (record) => records.put(record),
    async peek(id, now) {
      const record = records.get(id);
      return record && now < record.expiresAt ? record : undefined;
    },
    consume: async (id) => records.delete(id),
    sweep: async (now, limit) => records.removeWhere((record) => record.expiresAt < now, limit),
  };
}
