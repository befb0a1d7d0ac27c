import type { Actor } from '../../domain/audit/entry.js';
import { revoke } from '../../domain/consent/ending.js';
import { InputError } from '../../domain/errors.js';
import { NO_FORMER_ALIASES } from '../../domain/import/aliases.js';
import type { Uuids } from '../../domain/import/packed.js';
import type { Plan } from '../../domain/import/plan.js';
import { checksumOf } from '../../domain/import/plan.js';
import { ENDED_AT_SOURCE } from '../../domain/import/reimport.js';
import { digestOf } from '../../domain/import/row.js';
import { readTimeZone } from '../../domain/import/time-zone.js';
import type { ImportRun } from '../../domain/import/verdict.js';
import type { UriSettings } from '../../domain/token/resource-uris.js';
import type { ConsentAdministration } from '../../ports/inbound/administration.js';
import type { ConsentImportOptions, ConsentImportReport, ImportSource } from '../../ports/inbound/consent-import.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { ImportStore } from '../../ports/outbound/import-store.js';
import type { Provisioner } from '../../ports/outbound/provisioner.js';
import type { Random } from '../../ports/outbound/random.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { Whole } from '../../ports/outbound/whole.js';
import type { ClientWriter } from '../clients/client-writer.js';
import type { ConsentWriter } from '../consents/consent-writer.js';
import type { RevocationLog } from '../consents/revocation-log.js';
import type { DraftArrivingClients } from './arriving-clients.js';
import { IMPORTED } from './arriving-clients.js';
import type { Batch, CarryOut } from './carry-out.js';
import { ImportReport } from './import-report.js';
import type { MakePlan } from './make-plan.js';
import { RowReader } from './row-reader.js';

interface Dependencies {
  readonly settings: UriSettings & Pick<CoreSettings, 'idleLimit'>;
  readonly auditStore: AuditStore;
  readonly clientStore: ClientStore;
  readonly importStore: Whole<ImportStore>;
  readonly clientWriter: ClientWriter;
  readonly consentWriter: ConsentWriter;
  readonly revocationLog: RevocationLog;
  readonly draftArrivingClients: DraftArrivingClients;
  readonly makePlan: MakePlan;
  readonly carryOut: CarryOut;
  readonly provisioner: Provisioner | undefined;
  readonly clock: Clock;
  readonly random: Random;
}

/** With twice as many, a batch outlives V8's young heap, and collecting it takes a third of an import's time. */
const ROWS_IN_A_TRANSACTION = 250;
const ENDED_AT_ONCE = 250;

/**
 * After an import that finds no bad row, whatever the order of the rows:
 *
 * - every live row's token works here, for that row's customer, meters and URIs, or a warning says why not;
 * - nothing that has ended or lost a meter, here or at the source, gives access;
 * - no consent is doubled, and no live one is ended by another's row.
 *
 * So the source is read twice. The first reading makes a plan for all rows together, and the second reports it and,
 * unless this is a dry run or a row is bad, carries it out. A rerun completes one that was interrupted.
 */
export function createImportConsents(dependencies: Dependencies): ConsentAdministration['import'] {
  const { settings, clientStore, importStore, clientWriter, consentWriter, revocationLog } = dependencies;
  const { auditStore, draftArrivingClients, makePlan, carryOut, provisioner, clock, random } = dependencies;

  /** The audit log shows that, unless retention has shortened it. */
  async function isFirstImport(): Promise<boolean> {
    const [entry] = await auditStore.list({ type: 'consent.imported' }, { limit: 1 });
    return !entry && !(await auditStore.chainState())?.anchor.sequence;
  }

  async function endLeftOut(ids: Uuids, writes: boolean, actor: Actor, report: ImportReport): Promise<void> {
    for (let start = 0; start < ids.length; start += ENDED_AT_ONCE) {
      const changes = Array.from({ length: Math.min(ENDED_AT_ONCE, ids.length - start) }, (_, offset) =>
        consentWriter.change(ids.at(start + offset), (consent, now) => {
          const ended = revoke(consent, ENDED_AT_SOURCE, now);
          return { ended, next: writes ? ended : undefined, cause: { actor } };
        }),
      );
      for (const update of await Promise.all(changes)) if (update?.ended) report.noteLeftOut(update.ended);
    }
  }

  async function importFrom(
    source: ImportSource,
    actor: Actor,
    options: ConsentImportOptions,
  ): Promise<ConsentImportReport> {
    const { dryRun, skipInvalid, complete = false, dateOrder, timeZone, onProgress } = options;
    const hints = { order: dateOrder, zone: timeZone === undefined ? undefined : readTimeZone(timeZone) };
    const now = clock.now();
    const revocations = await revocationLog.onRecordSince(0);
    const hasBackChannel = provisioner !== undefined;
    const isFirst = await isFirstImport();
    const run: ImportRun = {
      now,
      actor,
      settings,
      hasBackChannel,
      random,
      isComplete: complete,
      mayHaveFormerAliases: !isFirst && (await importStore.findAliases([NO_FORMER_ALIASES.id])).length === 0,
      revocations,
    };
    const clients = await draftArrivingClients(source);
    const reader = new RowReader(
      source,
      clientStore,
      hints,
      now,
      clients.drafts.map(({ after }) => after),
    );

    const { plan, leftOut } = await makePlan(reader, run, clients.ended, (rows) =>
      onProgress?.({ phase: 'checking', rows }),
    );
    const isStopped = !skipInvalid && plan.hasBadRow();
    const written = !dryRun && !isStopped;
    if (written && !(await clientWriter.store(clients.drafts, actor, { reason: IMPORTED }))) {
      throw new InputError(
        'One of the clients was changed here just now. Nothing was written; run this again.',
        'conflict',
      );
    }

    if (written && isFirst) await importStore.addAliases([NO_FORMER_ALIASES]);

    const report = new ImportReport(options, isStopped);
    const batches = withSteps(reader, plan);
    // The plan did not know that these are rows of this file, so it may have them among the left out.
    const broughtMeanwhile = new Set<string>();
    for await (const batch of written ? carryOut(batches, run) : batches) {
      for (const task of batch) report.noteRow('row' in task ? task.row : task.given, task.verdict);
      if (leftOut.length > 0)
        for (const task of batch) if ('row' in task && task.broughtAs) broughtMeanwhile.add(task.broughtAs);
      if (!isStopped) onProgress?.({ phase: 'importing', rows: report.counts.rows });
    }
    const hasRowTurnedBad = report.counts.invalid > 0 && !plan.hasBadRow();
    if (!isStopped && !hasRowTurnedBad) await endLeftOut(leftOut.without(broughtMeanwhile), written, actor, report);
    const bringsClients = source.clients ?? source.revokedClients;
    return { written, ...report.counts, ...report.lists, clients: bringsClients && clients.report };
  }

  return (source, actor, options = {}) =>
    importFrom(source, actor, options)
      .finally(() => importStore.flush())
      .finally(() => source.close?.());
}

/** The second reading. A plan holds only for the rows that it was made for, so this stops at the first other one. */
async function* withSteps(reader: RowReader, plan: Plan): AsyncGenerator<Batch> {
  const changed = (): InputError =>
    new InputError(
      'The rows changed between the check and the import, which has stopped there. Run it again.',
      'conflict',
    );
  let index = 0;
  for await (const batch of reader.batches(ROWS_IN_A_TRANSACTION)) {
    yield batch.map((read) => {
      const checksum = 'row' in read ? checksumOf(digestOf(read.row)) : 0;
      if (index === plan.rows || checksum !== plan.checksums.at(index)) throw changed();
      const step = plan.stepAt(index++);
      return 'row' in read ? { row: read.row, client: read.client, ...step } : read;
    });
  }
  if (index < plan.rows) throw changed();
}
