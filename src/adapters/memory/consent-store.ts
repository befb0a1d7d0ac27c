import type { AuditEntry } from '../../domain/audit/entry.js';
import { type Consent, positionOf } from '../../domain/consent/consent.js';
import { matchesFilter } from '../../domain/consent/selection.js';
import { baseOf } from '../../domain/espi/uri-parts.js';
import type { Delivery } from '../../domain/event/delivery.js';
import type { ConsentAlias } from '../../domain/import/aliases.js';
import type { Instant } from '../../domain/time.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import type { ImportStore } from '../../ports/outbound/import-store.js';
import type { Range } from '../../ports/outbound/range.js';
import { inRange, Table } from './table.js';

export function memoryConsentStore(
  consents: Table<Consent>,
  log: Table<AuditEntry>,
  outbox: Table<Delivery>,
): ConsentStore {
  const newestFirst = (matches: (consent: Consent) => boolean, range: Range): Consent[] =>
    inRange(consents.where(matches), range, 'descending', positionOf);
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
    list: async (filter, range) => newestFirst((consent) => matchesFilter(consent, filter), range),
    listByRemovedUsagePoint: async ({ usagePoint, ...filter }, range) =>
      newestFirst(
        (consent) => consent.removedUsagePoints.includes(usagePoint) && matchesFilter(consent, filter),
        range,
      ),
    listAuthorizationUriBases: async () => [
      ...new Set([...consents.values()].flatMap(({ uris }) => (uris ? baseOf(uris.authorizationURI) : []))),
    ],
    imports: memoryImportStore(consents, log, outbox),
    listDue: async (now, limit) => consents.where((consent) => isDue(consent, now)).slice(0, limit),
    purge: async (before, limit) =>
      consents.removeWhere(({ ending }) => ending !== undefined && ending.at < before, limit),
  };
}

function memoryImportStore(consents: Table<Consent>, log: Table<AuditEntry>, outbox: Table<Delivery>): ImportStore {
  const known = new Table<ConsentAlias>();
  return {
    async add(arrivals) {
      if (arrivals.some(({ consent, aliases }) => consents.has(consent.id) || aliases.some(({ id }) => known.has(id))))
        return false;
      for (const { consent, audit, aliases, deliveries } of arrivals) {
        consents.put(consent);
        log.put(audit);
        for (const alias of aliases) known.put(alias);
        for (const delivery of deliveries) outbox.put(delivery);
      }
      return true;
    },
    async addAliases(aliases) {
      for (const alias of aliases) if (!known.has(alias.id)) known.put(alias);
    },
    findAliases: async (ids) => ids.flatMap((id) => known.get(id) ?? []),
  };
}

function isDue({ dueAt }: Consent, now: Instant): boolean {
  return dueAt !== undefined && dueAt <= now;
}
