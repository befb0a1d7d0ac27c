import { arrivalFact } from '../../domain/audit/facts.js';
import { afterRevocations } from '../../domain/audit/revocation-log.js';
import type { Consent, Provenance } from '../../domain/consent/consent.js';
import { paperConsent } from '../../domain/consent/paper.js';
import type { ConsentAlias } from '../../domain/import/aliases.js';
import { pairOf } from '../../domain/import/aliases.js';
import { hasUris, importedConsent, sourceOf, timeOrdered, urisOf } from '../../domain/import/imported-consent.js';
import type { ImportRun } from '../../domain/import/verdict.js';
import { refusalFor } from '../../domain/import/verdict.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import type { ConsentArrival, ImportStore } from '../../ports/outbound/import-store.js';
import type { Whole } from '../../ports/outbound/whole.js';
import type { ApplyMissedRevocations } from '../consents/missed-revocations.js';
import type { PaperConsents } from '../consents/paper-consents.js';
import type { Keyring } from '../keys/keyring.js';
import type { NewGrant, Placed } from './place-grants.js';
import { fileMarkOn, placeGrants } from './place-grants.js';
import type { Task } from './task.js';

interface Dependencies {
  readonly consentStore: ConsentStore;
  readonly importStore: Whole<ImportStore>;
  readonly paperConsents: PaperConsents;
  readonly applyMissedRevocations: ApplyMissedRevocations;
  readonly keyring: Keyring;
  readonly clock: Clock;
}

/** Stores the new consents of a batch, and the traces of its grants that had ended before they came. */
export type AddGrants = (tasks: readonly Task[], run: ImportRun) => Promise<void>;

/** The custodian is asked to provision this many paper consents at once. */
const PARALLEL_CALLS = 8;

export function createAddGrants(dependencies: Dependencies): AddGrants {
  const { importStore, paperConsents, applyMissedRevocations, keyring, clock } = dependencies;

  function consentOf({ row, client }: Task, run: ImportRun): Consent {
    const context = { ...run, now: clock.now() };
    if (!row.isOffline) {
      const missed = run.revocations.covering(row, row.approvedAt ?? 0);
      return afterRevocations(importedConsent(row, client, context), missed, run.settings.custodianProfile, run.now);
    }
    // It is judged as of the plan's time, so that it cannot turn bad now.
    const made = paperConsent(row, client, { at: run.now, by: run.actor, isImported: true }, run.revocations);
    const source = { ...sourceOf(row), approvedAt: row.approvedAt };
    const provenance = { ...(made.provenance as Provenance), at: context.now, source };
    return { ...made, provenance, uris: hasUris(row) ? urisOf(row, client, context) : undefined };
  }

  async function grantOf(task: Task, run: ImportRun): Promise<NewGrant[]> {
    const pair = pairOf(task.row);
    if (task.verdict.write === 'trace')
      return [{ task, pair, id: task.row.consentId ?? timeOrdered(run.random.uuid(), run.now) }];
    try {
      const consent = consentOf(task, run);
      const arrival = consent.uris
        ? { consent, audit: await keyring.entryFor(arrivalFact(consent)), deliveries: [] }
        : await paperConsents.provisioned(consent, task.client);
      return [{ task, pair, id: consent.id, arrival }];
    } catch (error) {
      task.verdict = refusalFor(error);
      return [];
    }
  }

  async function addConsents(tasks: readonly Task[], run: ImportRun): Promise<void> {
    const grants = (await Promise.all(tasks.map((task) => grantOf(task, run)))).flat();
    if (grants.length === 0) return;
    const arrivalOf = ([grant, aliases]: [NewGrant, ConsentAlias[]]): ConsentArrival => ({
      ...(grant.arrival as ConsentArrival),
      aliases: aliases.concat(fileMarkOn(grant.id, grant) ?? []),
    });
    await placeGrants(dependencies, grants, run, (placed) => importStore.add([...placed].map(arrivalOf)));
    const added = grants.flatMap(({ task, arrival }) => (arrival && task.verdict.write ? arrival.consent : []));
    await applyMissedRevocations(added, run.now, run.actor);
  }

  /** `addAliases` passes over a place that is taken without a word, so the places are read back. */
  async function addTraces(placed: Placed): Promise<boolean> {
    // Nor is it atomic, and whoever finds a place taken must find the mark that says by which file.
    const fileMarks = [...placed.keys()].flatMap((grant) => fileMarkOn(grant.id, grant) ?? []);
    if (fileMarks.length > 0) await importStore.addAliases(fileMarks);
    await importStore.addAliases([...placed.values()].flat());
    const places = new Map([...placed].map(([{ id }, [place]]) => [place?.id ?? '', id]));
    return (await importStore.findAliases([...places.keys()])).every(
      ({ id, consentId }) => places.get(id) === consentId,
    );
  }

  return async (tasks, run) => {
    const [atOnce, provisioned, ended]: [Task[], Task[], Task[]] = [[], [], []];
    for (const task of tasks) {
      const callsCustodian = run.hasBackChannel && task.row.isOffline && !hasUris(task.row);
      (task.verdict.write === 'trace' ? ended : callsCustodian ? provisioned : atOnce).push(task);
    }
    await addConsents(atOnce, run);
    for (let start = 0; start < provisioned.length; start += PARALLEL_CALLS)
      await addConsents(provisioned.slice(start, start + PARALLEL_CALLS), run);
    await placeGrants(
      dependencies,
      (await Promise.all(ended.map((task) => grantOf(task, run)))).flat(),
      run,
      addTraces,
    );
  };
}
