import { InputError } from '../../domain/errors.js';
import type { ConsentAlias } from '../../domain/import/aliases.js';
import { aliasOfMark, aliasOfPlace } from '../../domain/import/aliases.js';
import { keysOf, marksOf } from '../../domain/import/traces.js';
import type { ImportRun } from '../../domain/import/verdict.js';
import type { ConsentArrival } from '../../ports/outbound/import-store.js';
import { CONFLICT, retryOnConflict } from '../loops/retry-on-conflict.js';
import { findCandidates } from './find-candidates.js';
import type { Stores } from './stored-grants.js';
import { StoredGrants } from './stored-grants.js';
import type { Task } from './task.js';

export interface NewGrant {
  readonly task: Task;
  readonly id: string;
  readonly pair: string;
  /** Absent for a trace. */
  readonly arrival?: Omit<ConsentArrival, 'aliases'>;
}

/** The aliases to store for each grant. Its place is the first. */
export type Placed = Map<NewGrant, ConsentAlias[]>;

/**
 * Gives each grant the next free place of its client and customer. Two imports at once want the same place, so one
 * write fails, and its import looks again. It passes over what the other has brought of its rows, and stops at anything
 * else, for then its plan is out of date.
 */
export async function placeGrants(
  stores: Stores,
  grants: readonly NewGrant[],
  run: ImportRun,
  write: (placed: Placed) => Promise<boolean>,
): Promise<void> {
  // The commonest grant is a customer's only one. It is tried without a look, since a failed consent leaves nothing.
  let unsure = grants.filter(({ task, arrival }) => task.places > 0 || task.fileMark !== undefined || !arrival);
  await retryOnConflict(async () => {
    const stored = new StoredGrants(stores);
    const occupants = await lookUp(unsure, stored);
    const looked = new Set(unsure);
    unsure = [...grants];

    const placed: Placed = new Map();
    const nextPlace = new Map<string, number>();
    const broughtMeanwhile: Task[] = [];
    for (const grant of grants) {
      const { task, id, pair, arrival } = grant;
      const filled = occupants.get(pair) ?? [];
      const [owner] = looked.has(grant) ? keyIdsOf(grant).flatMap((key) => stored.ownerOf(key) ?? []) : [];
      const storedAs = owner ?? (filled.includes(id) ? id : undefined);
      // A trace is not stored atomically, so an earlier try may have left all or some of it.
      const isOwnTrace = storedAs === id && !arrival && !stored.consent(id);
      if (storedAs !== undefined && !isOwnTrace) broughtMeanwhile.push(task);
      else if (!filled.includes(id)) {
        if (filled.slice(task.places).some((other) => !stored.ownerOf(fileMarkOn(other, grant)?.id))) throw overtaken();
        const place = nextPlace.get(pair) ?? filled.length;
        nextPlace.set(pair, place + 1);
        placed.set(grant, aliasesOf(grant, place));
      }
    }
    await passOver(stores, broughtMeanwhile, run);
    return placed.size === 0 || (await write(placed)) ? undefined : CONFLICT;
  });
}

/** Says that one of the grants of this grant's client and customer has come from this very file. See `Step`. */
export function fileMarkOn(consentId: string, { pair, task }: NewGrant): ConsentAlias | undefined {
  if (task.fileMark === undefined) return undefined;
  return { id: aliasOfMark(pair, consentId, 'file', task.fileMark), kind: 'source', consentId };
}

/** Gives the ids in the places of each pair, and loads what else `placeGrants` asks about. */
async function lookUp(grants: readonly NewGrant[], stored: StoredGrants): Promise<Map<string, string[]>> {
  const byPair = new Map(grants.map((grant) => [grant.pair, grant]));
  const pairs = [...byPair.keys()];
  const filled = await stored.loadSeries(pairs.map((pair) => (place) => aliasOfPlace(pair, place)));
  const fileMarks = [...byPair.values()].flatMap((grant, index) =>
    (filled[index] ?? []).map((other) => fileMarkOn(other, grant)?.id),
  );
  await stored.loadAliases([...grants.flatMap(keyIdsOf), ...fileMarks]);
  await stored.loadConsents(grants.map(({ task, arrival }) => (arrival ? undefined : task.row.consentId)));
  return new Map(pairs.map((pair, index) => [pair, filled[index] ?? []]));
}

function aliasesOf({ task: { row }, id, pair, arrival }: NewGrant, place: number): ConsentAlias[] {
  const { own, access, source } = keysOf(row, id);
  // A trace does not use up a form's reference, which a corrected form may need.
  const keys = [arrival || !row.isOffline ? own : undefined, access, source].filter((key) => key !== undefined);
  return [
    { id: aliasOfPlace(pair, place), kind: 'source', consentId: id },
    ...marksOf(row, pair, id, !arrival),
    ...keys,
  ];
}

function keyIdsOf({ task, id }: NewGrant): string[] {
  return Object.values(keysOf(task.row, id)).flatMap((alias) => alias?.id ?? []);
}

/** Judges the rows as a rerun would. What was brought may come from another export, and then a row has more to say. */
async function passOver(stores: Stores, tasks: readonly Task[], run: ImportRun): Promise<void> {
  if (tasks.length === 0) return;
  for (const [index, { candidates }] of (await findCandidates(stores, tasks, run)).entries()) {
    const [broughtAs, { verdict } = {}] = [...candidates].find(([, { likeness }]) => likeness === 'certain') ?? [];
    if (!verdict || verdict.write || verdict.outcome === 'invalid') throw overtaken();
    Object.assign(tasks[index] as Task, { verdict, broughtAs });
  }
}

function overtaken(): InputError {
  return new InputError(
    'Another import, or a paper form, has just brought consents of the same customers. Run this one again after it.',
    'conflict',
  );
}
