import { auditQuerySchema, toAuditView } from '../../domain/audit/entry.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { AuditAdministration } from '../../ports/inbound/administration.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';

interface Dependencies {
  readonly auditStore: AuditStore;
}

export function createListAuditEntries({ auditStore }: Dependencies): AuditAdministration['list'] {
  return async (query = {}) => {
    const { cursor, limit, client_id, authorization_id, since, until, ...same } = validate(auditQuerySchema, query);
    const period = { since: instantOf(since), until: instantOf(until) };
    const filter = { ...same, ...period, clientId: client_id, consentId: authorization_id };
    const entries = await auditStore.list(filter, { after: readCursor(cursor), limit: limit + 1 });
    return toPage(entries, limit, (entry) => entry.id, toAuditView);
  };
}

function instantOf(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Date.parse(text);
}
