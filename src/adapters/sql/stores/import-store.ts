import type { ConsentAlias } from '../../../domain/import/aliases.js';
import type { ImportStore } from '../../../ports/outbound/import-store.js';
import type { Database } from '../connection/database.js';
import type { WriteQueue } from '../connection/write-queue.js';
import { toKey } from '../statements/key.js';
import type { Plan } from '../statements/plan.js';
import { mapped, together } from '../statements/plan.js';
import type { Schema } from '../statements/schema.js';
import { confirmByAuditEntry } from './confirm-by-audit-entry.js';
import type { StoredConsentRow } from './consent-rows.js';
import { CONSENT_COLUMNS, companionRows, fromConsentRows, toConsentRow } from './consent-rows.js';
import { toDeliveryRow } from './outbox-store.js';

/** A batch of this size is part of a large import, for which the vendor's `importMode` pays off. */
const MANY_CONSENTS = 100;

/** Once an import is large, so are its small batches: any other write would make it wait for the disk. */
export function isOfLargeImport({ vendor }: Database, rows: number): boolean {
  return rows >= MANY_CONSENTS || Boolean(vendor.importMode?.hasBegun);
}

export function sqlImportStore(database: Database, writes: WriteQueue): ImportStore {
  const { quote, select } = database.planner;
  const columns = ['id', 'kind', 'consent_id'] as const;
  const findOne = database.reads.lookup('consent_aliases', columns, 'id', (rows) => rows.map(fromRow));
  // A commit that went later would keep the vendor's thread waiting for this one.
  const addingMany = database.vendor.importMode ? 'import write' : 'transaction';
  const addAlias = writes.insertingNew('consent_aliases');

  /** A request asks for one, and shares its query with other requests. An import asks for thousands. */
  async function findAliases(ids: readonly string[]): Promise<ConsentAlias[]> {
    if (ids.length <= 1) return ids[0] === undefined ? [] : findOne(toKey(ids[0]));
    const plan = select<Schema['consent_aliases']>(
      `select ${columns.map(quote)} from consent_aliases`,
      'id',
      ids.map(toKey).sort(),
    );
    return (await database.send(modeOfReading(ids.length), plan)).map(fromRow);
  }

  /** Looking for taken ids first is slow, and they are rare. So an insert is left to fail. */
  function falseIfTaken(error: Error): false {
    if (database.vendor.isTakenKey((error.cause as Error | undefined)?.cause)) return false;
    throw error;
  }

  function consentsBy(
    column: 'customer_key' | 'authorization_uri_key',
    values: readonly string[],
  ): Plan<StoredConsentRow[]>[] {
    if (values.length === 0) return [];
    return [select(`select ${CONSENT_COLUMNS.map(quote)} from consents`, column, values.map(toKey).sort())];
  }

  return {
    findAliases,

    async findConsents(customers, uris) {
      const plans = [...consentsBy('customer_key', customers), ...consentsBy('authorization_uri_key', uris)];
      if (plans.length === 0) return [];
      const rows = (await database.send(modeOfReading(customers.length + uris.length), together(plans))).flat();
      return fromConsentRows([...new Map(rows.map((row) => [row.id, row])).values()]);
    },

    flush: async () => database.vendor.importMode?.finish(),

    async addAliases(aliases) {
      if (isOfLargeImport(database, aliases.length)) {
        const plan = database.planner.insert({ consent_aliases: aliases.map(toRow) });
        if (
          await database
            .send(
              addingMany,
              mapped(plan, () => true),
            )
            .catch(falseIfTaken)
        )
          return;
      }
      await Promise.all(aliases.map((alias) => addAlias(toRow(alias))));
    },

    async add(arrivals) {
      const [first] = arrivals;
      if (!first) return true;
      const plan = database.planner.insert({
        consent_aliases: arrivals.flatMap(({ aliases }) => aliases.map(toRow)),
        consents: arrivals.map(({ consent }) => toConsentRow(consent)),
        ...companionRows(arrivals),
        deliveries: arrivals.flatMap(({ deliveries }) => deliveries.map(toDeliveryRow)),
      });
      // A form that staff record meanwhile is no part of the import, and is durable before it is answered.
      const isLarge = first.consent.provenance?.isImported && isOfLargeImport(database, arrivals.length);
      const written = database.send(
        isLarge ? addingMany : 'transaction',
        mapped(plan, () => true),
      );
      return confirmByAuditEntry(database, first.audit, written, true).catch(falseIfTaken);
    },
  };
}

function modeOfReading(keys: number): 'import read' | 'read' {
  return keys >= MANY_CONSENTS ? 'import read' : 'read';
}

function toRow({ id, kind, consentId }: ConsentAlias): Schema['consent_aliases'] {
  return { id: toKey(id), kind, consent_id: consentId };
}

function fromRow({ id, kind, consent_id }: Schema['consent_aliases']): ConsentAlias {
  return { id, kind: kind as ConsentAlias['kind'], consentId: consent_id };
}
