import { arrivalFact } from '../../domain/audit/facts.js';
import { afterRevocations } from '../../domain/audit/revocation-log.js';
import type { Consent, Provenance } from '../../domain/consent/consent.js';
import { paperConsent } from '../../domain/consent/paper.js';
import { InputError } from '../../domain/errors.js';
import type { ConsentAlias } from '../../domain/import/aliases.js';
import { aliasOfPlace, pairOf } from '../../domain/import/aliases.js';
import { hasUris, importedConsent, sourceOf, timeOrdered, urisOf } from '../../domain/import/imported-consent.js';
import type { Step } from '../../domain/import/plan.js';
import { keysOf, marksOf } from '../../domain/import/traces.js';
import type { ClientRow, ImportRun, Verdict } from '../../domain/import/verdict.js';
import { refusalFor } from '../../domain/import/verdict.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import type { ConsentArrival, ImportStore } from '../../ports/outbound/import-store.js';
import type { Whole } from '../../ports/outbound/whole.js';
import type { ApplyMissedRevocations } from '../consents/missed-revocations.js';
import type { PaperConsents } from '../consents/paper-consents.js';
import type { Keyring } from '../keys/keyring.js';
import { CONFLICT, retryOnConflict } from '../loops/retry-on-conflict.js';
import { findCandidates } from './find-candidates.js';
import { StoredGrants } from './stored-grants.js';

interface Dependencies {
  readonly consentStore: ConsentStore;
  readonly importStore: Whole<ImportStore>;
  readonly paperConsents: PaperConsents;
  readonly applyMissedRevocations: ApplyMissedRevocations;
  readonly keyring: Keyring;
  readonly clock: Clock;
}

/** A row with its step of the plan. Whoever carries it out replaces `verdict` if things turn out otherwise. */
export interface Task extends ClientRow, Omit<Step, 'verdict'> {
  verdict: Verdict;
  /** Set if the row was new when it was checked, and somebody else has brought it since. */
  wasBroughtMeanwhile?: boolean;
}

/** Stores the new consents of a batch, and the traces of its grants that had ended before they came. */
export type AddGrants = (tasks: readonly Task[], run: ImportRun) => Promise<void>;

interface NewGrant {
  readonly task: Task;
  readonly id: string;
  readonly pair: string;
  /** Absent for a trace. */
  readonly arrival?: Omit<ConsentArrival, 'aliases'>;
}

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

  /**
   * Gives each grant the next free place of its client and customer. Two imports at once want the same place, so one
   * write fails, and its import looks again. It passes over what the other has brought of its rows, and stops at
   * anything else, for then its plan is out of date.
   */
  async function store(
    grants: readonly NewGrant[],
    run: ImportRun,
    write: (placed: Map<NewGrant, ConsentAlias[]>) => Promise<boolean>,
  ): Promise<void> {
    let isRetry = false;
    await retryOnConflict(async () => {
      const stored = new StoredGrants(dependencies);
      const unsure = grants.filter(({ task }) => isRetry || task.places > 0);
      const pairs = [...new Set(unsure.map(({ pair }) => pair))];
      const filled = await stored.loadSeries(pairs.map((pair) => (place) => aliasOfPlace(pair, place)));
      const nextPlace = new Map(pairs.map((pair, index) => [pair, filled[index]?.length ?? 0]));
      await stored.loadAliases(unsure.flatMap(keyIdsOf));
      const placedIds = new Set(filled.flat());
      isRetry = true;

      const placed = new Map<NewGrant, ConsentAlias[]>();
      const broughtMeanwhile: Task[] = [];
      for (const grant of grants) {
        const { task, id, pair, arrival } = grant;
        const owners = pairs.length > 0 ? keyIdsOf(grant).flatMap((key) => stored.ownerOf(key) ?? []) : [];
        const storedAs = owners[0] ?? (placedIds.has(id) ? id : undefined);
        // A trace is not stored atomically, so an earlier try may have left all or some of it, under its random id.
        const isOwnTrace = storedAs === id && !arrival && task.row.consentId === undefined;
        if (storedAs !== undefined && !isOwnTrace) {
          broughtMeanwhile.push(task);
          continue;
        }
        const place = nextPlace.get(pair) ?? 0;
        if (isOwnTrace && (placedIds.has(id) || place > task.places)) continue;
        if (place > task.places) throw overtaken();
        nextPlace.set(pair, place + 1);
        const { own, access, source } = keysOf(task.row, id);
        // A trace does not use up a form's reference, which a corrected form may need.
        const keys = [arrival || !task.row.isOffline ? own : undefined, access, source].filter(
          (key) => key !== undefined,
        );
        const marks = marksOf(task.row, pair, id, !arrival);
        placed.set(grant, [{ id: aliasOfPlace(pair, place), kind: 'source', consentId: id }, ...marks, ...keys]);
      }
      await passOver(broughtMeanwhile, run);
      return placed.size === 0 || (await write(placed)) ? undefined : CONFLICT;
    });
  }

  /** Judges the rows as a rerun would. What was brought may come from another export, and then a row has more to say. */
  async function passOver(tasks: readonly Task[], run: ImportRun): Promise<void> {
    if (tasks.length === 0) return;
    for (const [index, { candidates }] of (await findCandidates(dependencies, tasks, run)).entries()) {
      const verdict = [...candidates.values()].find(({ likeness }) => likeness === 'certain')?.verdict;
      if (!verdict || verdict.write || verdict.outcome === 'invalid') throw overtaken();
      Object.assign(tasks[index] as Task, { verdict, wasBroughtMeanwhile: true });
    }
  }

  async function addConsents(tasks: readonly Task[], run: ImportRun): Promise<void> {
    const grants = (await Promise.all(tasks.map((task) => grantOf(task, run)))).flat();
    if (grants.length === 0) return;
    await store(grants, run, (placed) =>
      importStore.add([...placed].map(([{ arrival }, aliases]) => ({ ...(arrival as ConsentArrival), aliases }))),
    );
    const added = grants.flatMap(({ task, arrival }) => (arrival && task.verdict.write ? arrival.consent : []));
    await applyMissedRevocations(added, run.now, run.actor);
  }

  /** `addAliases` passes over a place that is taken without a word, so the places are read back. */
  async function addTraces(placed: Map<NewGrant, ConsentAlias[]>): Promise<boolean> {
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
    await store((await Promise.all(ended.map((task) => grantOf(task, run)))).flat(), run, addTraces);
  };
}

function keyIdsOf({ task, id }: NewGrant): string[] {
  return Object.values(keysOf(task.row, id)).flatMap((alias) => alias?.id ?? []);
}

export function overtaken(): InputError {
  return new InputError(
    'Another import, or a paper form, has just brought consents of the same customers. Run this one again after it.',
    'conflict',
  );
}
