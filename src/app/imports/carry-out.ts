import type { ConsentAlias } from '../../domain/import/aliases.js';
import type { NewKeys } from '../../domain/import/reimport.js';
import { ENDED_AT_SOURCE } from '../../domain/import/reimport.js';
import { keysOf } from '../../domain/import/traces.js';
import type { ImportRun } from '../../domain/import/verdict.js';
import { judgeKnown, judgeTraced } from '../../domain/import/verdict.js';
import type { ConsentWriter } from '../consents/consent-writer.js';
import { mapConcurrently } from '../loops/map-concurrently.js';
import type { AddGrants } from './add-grants.js';
import type { UnreadableRow } from './row-reader.js';
import type { Stores } from './stored-grants.js';
import { StoredGrants } from './stored-grants.js';
import type { Task } from './task.js';

interface Dependencies extends Stores {
  readonly consentWriter: ConsentWriter;
  readonly addGrants: AddGrants;
}

export type Batch = readonly (Task | UnreadableRow)[];

/** Writes what the plan says, and gives each batch back once it knows what has become of its rows. */
export type CarryOut = (batches: AsyncIterable<Batch>, run: ImportRun) => AsyncGenerator<Batch>;

/** One is prepared while the store writes the other. */
const BATCHES_AT_ONCE = 2;

/** Traces that go last wait in memory, so any beyond these do not. An interruption then errs on the side of ending. */
const MAX_GOING_LAST = 20_000;
const LAST_AT_ONCE = 250;

export function createCarryOut(dependencies: Dependencies): CarryOut {
  const { importStore, consentWriter, addGrants } = dependencies;

  /** The plan has settled which consent the row is. That may have changed since, so the row is judged against it again. */
  async function change(task: Task, stored: StoredGrants, run: ImportRun): Promise<ConsentAlias[]> {
    const [consentId, isNew] = [task.consentId as string, task.verdict.isNew as NewKeys];
    const update = await consentWriter.change(stored.consent(consentId) ?? consentId, (consent, now) => {
      const { verdict, next } = judgeKnown(task, consent, isNew, run, now);
      const cause = { actor: run.actor, reason: ENDED_AT_SOURCE, reimported: true };
      return { verdict, next, cause: verdict.outcome === 'updated' ? cause : undefined };
    });
    task.verdict = update?.verdict ?? judgeTraced(task, consentId, isNew, run);
    if (task.verdict.outcome === 'invalid') return [];
    const keys = keysOf(task.row, consentId);
    return (['own', 'access', 'source'] as const).flatMap((name) => (isNew[name] && keys[name]) || []);
  }

  async function write(tasks: readonly Task[], run: ImportRun): Promise<void> {
    const changes = tasks.filter(({ verdict }) => verdict.write === 'change');
    const additions = tasks.filter(({ verdict }) => verdict.write === 'consent' || verdict.write === 'trace');
    // With all consents at hand, their changes reach the store together, and it can write them as one.
    const stored = new StoredGrants(dependencies);
    await stored.loadConsents(changes.map(({ consentId }) => consentId));
    const aliases = (await Promise.all(changes.map((task) => change(task, stored, run)))).flat();
    // The aliases come second. If they were first, a run after an interruption would take a new token for an old one.
    if (aliases.length > 0) await importStore.addAliases(aliases);
    await addGrants(additions, run);
  }

  return async function* (batches, run) {
    const last: Task[] = [];
    yield* mapConcurrently(BATCHES_AT_ONCE, batches, async (batch) => {
      const now: Task[] = [];
      for (const task of batch) {
        if (!('row' in task)) continue;
        // The row is copied, because its texts are slices that would keep a whole piece of the file in memory.
        if (task.goesLast && last.length < MAX_GOING_LAST)
          last.push({ ...task, row: JSON.parse(JSON.stringify(task.row)) });
        else now.push(task);
      }
      await write(now, run);
      return batch;
    });
    while (last.length > 0) await write(last.splice(0, LAST_AT_ONCE), run);
  };
}
