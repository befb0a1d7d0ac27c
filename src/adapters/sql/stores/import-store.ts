import type { ConsentAlias } from '../../../domain/import/aliases.js';
import type { ConsentArrival, ImportStore } from '../../../ports/outbound/import-store.js';
import type { Database } from '../database.js';
import { toKey } from '../key.js';
import type { Schema } from '../schema.js';
import type { WriteQueue } from '../write-queue.js';
import { confirmByAuditEntry } from './confirm-by-audit-entry.js';
import { companionRows, toConsentRow } from './consent-rows.js';
import { toDeliveryRow } from './outbox-store.js';

export function sqlImportStore(database: Database, writes: WriteQueue): ImportStore {
  const { bulk } = database;
  const columns = ['id', 'kind', 'consent_id'] as const;
  const findOne = database.lookup('consent_aliases', columns, 'id', (rows) => rows.map(fromRow));
  const addAlias = writes.insertingNew('consent_aliases');

  /** A request asks for one, and shares its query with other requests. An import asks for thousands. */
  async function findAliases(ids: readonly string[]): Promise<ConsentAlias[]> {
    if (ids.length <= 1) return ids[0] === undefined ? [] : findOne(toKey(ids[0]));
    const keys = ids.map(toKey).sort();
    return (await database.read((db) => bulk.select(db, 'consent_aliases', columns, 'id', keys))).map(fromRow);
  }

  async function isAnyTaken(arrivals: readonly ConsentArrival[]): Promise<boolean> {
    const ids = arrivals.map(({ consent }) => consent.id);
    const consents = await database.read((db) => bulk.select(db, 'consents', ['id'], 'id', ids));
    return (
      consents.length > 0 ||
      (await findAliases(arrivals.flatMap(({ aliases }) => aliases.map(({ id }) => id)))).length > 0
    );
  }

  return {
    findAliases,
    addAliases: async (aliases) => void (await Promise.all(aliases.map((alias) => addAlias(toRow(alias))))),

    async add(arrivals) {
      const [first] = arrivals;
      if (!first) return true;
      const written = database.transaction(async (db) => {
        await bulk.insert(db, {
          consent_aliases: arrivals.flatMap(({ aliases }) => aliases.map(toRow)),
          consents: arrivals.map(({ consent }) => toConsentRow(consent)),
          ...companionRows(arrivals),
          deliveries: arrivals.flatMap(({ deliveries }) => deliveries.map(toDeliveryRow)),
        });
        return true;
      });
      // A plain insert is the fastest on every vendor, and a taken id is rare. So the reason is sought after a failure.
      return confirmByAuditEntry(database, first.audit, written, true).catch(async (error) => {
        if (error.cause?.kind === 'statement' && (await isAnyTaken(arrivals))) return false;
        throw error;
      });
    },
  };
}

function toRow({ id, kind, consentId }: ConsentAlias): Schema['consent_aliases'] {
  return { id: toKey(id), kind, consent_id: consentId };
}

function fromRow({ id, kind, consent_id }: Schema['consent_aliases']): ConsentAlias {
  return { id, kind: kind as ConsentAlias['kind'], consentId: consent_id };
}
