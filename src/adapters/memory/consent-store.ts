import type { AuditEntry } from '../../domain/audit/entry.js';
import { type Consent, positionOf } from '../../domain/consent/consent.js';
import type { ConsentFilter } from '../../domain/consent/selection.js';
import type { Delivery } from '../../domain/event/delivery.js';
import type { Instant } from '../../domain/time.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import { inRange, matchesIfGiven, type Table } from './table.js';

export function memoryConsentStore(
  consents: Table<Consent>,
  log: Table<AuditEntry>,
  outbox: Table<Delivery>,
): ConsentStore {
  return {
    async create(consent, audit) {
      if (consents.has(consent.id)) return false;
      consents.put(consent);
      log.put(audit);
      return true;
    },
    find: async (id) => consents.get(id),
    findByApprovalKey: async (key) => consents.where((consent) => consent.approvalKey === key),
    async replace({ before, after, audit, deliveries }) {
      if (consents.get(before.id)?.revision !== before.revision) return false;
      consents.put(after);
      for (const entry of audit) log.put(entry);
      for (const delivery of deliveries) outbox.put(delivery);
      return true;
    },
    list: async (filter, range) =>
      inRange(
        consents.where((consent) => matches(consent, filter)),
        range,
        'descending',
        positionOf,
      ),
    listDue: async (now, limit) => consents.where((consent) => isDue(consent, now)).slice(0, limit),
    purge: async (before, limit) =>
      consents.removeWhere(({ ending }) => ending !== undefined && ending.at < before, limit),
  };
}

function isDue({ dueAt }: Consent, now: Instant): boolean {
  return dueAt !== undefined && dueAt <= now;
}

function matches(consent: Consent, filter: ConsentFilter): boolean {
  const { liveAt, overdueAt, usagePoint } = filter;
  return (
    consent.state === filter.state &&
    matchesIfGiven(filter.customer, consent.customer) &&
    matchesIfGiven(filter.clientId, consent.clientId) &&
    matchesIfGiven(filter.authorizationUri, consent.uris?.authorizationURI) &&
    (usagePoint === undefined || consent.usagePoints.includes(usagePoint)) &&
    (liveAt === undefined || consent.expiresAt > liveAt) &&
    (overdueAt === undefined || (consent.expiresAt <= overdueAt && isDue(consent, overdueAt)))
  );
}
