import { readAuditQuery, toAuditView } from '../../domain/audit/entry.js';
import { toPage } from '../../domain/paging.js';
import type { AuditAdministration } from '../../ports/inbound/administration.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';

interface Dependencies {
  readonly auditStore: AuditStore;
}

export function createListAuditEntries({ auditStore }: Dependencies): AuditAdministration['list'] {
  return async (query = {}) => {
    const { filter, range } = readAuditQuery(query);
    const entries = await auditStore.list(filter, { ...range, limit: range.limit + 1 });
    return toPage(entries, range.limit, (entry) => entry.id, toAuditView);
  };
}
