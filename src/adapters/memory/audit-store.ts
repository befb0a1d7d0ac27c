import type { ChainedEntry, ChainState } from '../../domain/audit/chain.js';
import type { AuditEntry, AuditFilter } from '../../domain/audit/entry.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import { inRange, matchesIfGiven, type Table } from './table.js';

export function memoryAuditStore(log: Table<AuditEntry>): AuditStore {
  let state: ChainState | undefined;
  return {
    async append(entry) {
      if (log.has(entry.id)) return false;
      log.put(entry);
      return true;
    },
    list: async (filter, range) =>
      inRange(
        log.where((entry) => matches(entry, filter)),
        range,
        'descending',
      ),
    listUnchained: async (range) =>
      inRange(
        log.where((entry) => !entry.chained),
        range,
        'ascending',
      ),
    listChained: async (afterSequence, limit) =>
      [...log.values()]
        .filter((entry): entry is ChainedEntry => entry.chained !== undefined && entry.chained.sequence > afterSequence)
        .sort((a, b) => a.chained.sequence - b.chained.sequence)
        .slice(0, limit),
    chainState: async () => state,
    async advanceChain({ before, after, entries }) {
      if (state?.revision !== before?.revision) return false;
      state = after;
      for (const entry of entries) log.put(entry);
      log.removeWhere(({ chained }) => chained !== undefined && chained.sequence <= after.anchor.sequence);
      return true;
    },
  };
}

function matches(entry: AuditEntry, { since, until, ...filter }: AuditFilter): boolean {
  const fields = ['type', 'actor', 'clientId', 'customer', 'consentId'] as const;
  return (
    fields.every((field) => matchesIfGiven(filter[field], entry[field])) &&
    (since === undefined || entry.at >= since) &&
    (until === undefined || entry.at < until)
  );
}
