import type { Consent } from '../../domain/consent/consent.js';
import { positionOf } from '../../domain/consent/consent.js';
import { pairOf } from '../../domain/import/aliases.js';
import { Uuids } from '../../domain/import/packed.js';
import type { Plan } from '../../domain/import/plan.js';
import type { Findings } from '../../domain/import/planner.js';
import { Planner } from '../../domain/import/planner.js';
import type { ImportRun } from '../../domain/import/verdict.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import type { ImportStore } from '../../ports/outbound/import-store.js';
import type { Range } from '../../ports/outbound/range.js';
import type { Whole } from '../../ports/outbound/whole.js';
import { mapConcurrently } from '../loops/map-concurrently.js';
import { findCandidates } from './find-candidates.js';
import type { RowReader, UnreadableRow } from './row-reader.js';

interface Dependencies {
  readonly consentStore: ConsentStore;
  readonly importStore: Whole<ImportStore>;
}

/** Few enough that what is read of them dies young, which spares the garbage collector. */
const ROWS_AT_ONCE = 250;
/** One is judged while the store looks the other up. */
const BATCHES_AT_ONCE = 2;
const PAGE_SIZE = 1000;

/** `leftOut` are the imported consents to end although no row says so. `endedClients` have none left at the source. */
export type MakePlan = (
  reader: RowReader,
  run: ImportRun,
  endedClients: readonly string[],
  onProgress: (rows: number) => void,
) => Promise<{ plan: Plan; leftOut: Uuids }>;

/** The first reading of the rows. It writes nothing. */
export function createMakePlan(stores: Dependencies): MakePlan {
  const { consentStore } = stores;

  /** A damaged record stops the import, because it may be one that has to end. */
  async function* importedConsentsOf(clientId: string, run: ImportRun): AsyncGenerator<Consent> {
    for (let range: Range | undefined = { limit: PAGE_SIZE }; range; ) {
      const page: Consent[] = await consentStore.list({ state: 'active', clientId, liveAt: run.now }, range);
      yield* page.filter(({ provenance }) => provenance?.origin === 'imported');
      const last = page[PAGE_SIZE - 1];
      range = last && { after: positionOf(last), limit: PAGE_SIZE };
    }
  }

  return async (reader, run, endedClients, onProgress) => {
    const planner = new Planner(run.now);
    const namedClients = new Set<string>();
    let done = 0;
    const searched = mapConcurrently(BATCHES_AT_ONCE, reader.batches(ROWS_AT_ONCE), async (batch) => {
      const readable = batch.filter((read) => 'row' in read);
      return { batch, findings: (await findCandidates(stores, readable, run)).values() };
    });
    for await (const { batch, findings } of searched) {
      for (const read of batch) {
        if ('row' in read) {
          planner.add(read.row, findings.next().value as Findings);
          namedClients.add(read.client.id);
        } else planner.addUnreadable(read.given.line, pairOfUnreadable(read));
      }
      done += batch.length;
      onProgress(done);
    }
    const plan = planner.finish();

    const leftOut = new Uuids();
    // A bad row may be the very one that stands for a consent, so a file that has one leaves nothing out.
    const clients = new Set([...endedClients, ...(run.isComplete && !plan.hasBadRow() ? namedClients : [])]);
    if (clients.size === 0) return { plan, leftOut };
    const isMentioned = planner.mentioned();
    for (const clientId of clients) {
      for await (const { id } of importedConsentsOf(clientId, run)) if (!isMentioned(id)) leftOut.push(id);
    }
    return { plan, leftOut };
  };
}

function pairOfUnreadable({ given: { fields } }: UnreadableRow): string {
  const [clientId = '', customer = '', origin] = [fields.client_id, fields.customer, fields.origin].map((cell) =>
    String(cell).trim(),
  );
  return pairOf({ isOffline: origin?.toLowerCase() === 'offline', clientId, customer });
}
