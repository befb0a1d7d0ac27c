import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ConsentChange } from '../../../ports/outbound/consent-store.js';
import type { Database } from '../connection/database.js';
import { wasOvertaken, winningAll } from '../connection/write-queue.js';
import type { Plan } from '../statements/plan.js';
import { mapped, together } from '../statements/plan.js';
import type { Update } from '../statements/planner.js';
import { toFullUpdate } from './consent-rows.js';
import { isOfLargeImport } from './import-store.js';

/**
 * Gives a function that stores a change if it is one of many that an import makes at once. Those share a transaction in
 * the vendor's `importMode`. It gives false if it has written nothing, as when a request got to one of the consents
 * first. The change is then to be stored like any other.
 */
export function importedChanges(
  database: Database,
  companionsOf: (changes: readonly ConsentChange[]) => Plan<unknown>,
): (change: ConsentChange) => Promise<boolean> {
  let batch: { readonly changes: ConsentChange[]; readonly isWritten: Promise<boolean> } | undefined;

  async function writeSoon(changes: ConsentChange[]): Promise<boolean> {
    await nextTurn();
    batch = undefined;
    if (!isOfLargeImport(database, changes.length)) return false;
    const rotations = changes.filter(keepsIndexes);
    const others = changes.filter((change) => !keepsIndexes(change));
    const plan = together([
      winningAll(rotations.length, database.planner.update('consents', rotations.map(toUnindexedUpdate))),
      winningAll(
        others.length,
        database.planner.update(
          'consents',
          others.map(({ after }) => toFullUpdate(after)),
        ),
      ),
      companionsOf(changes),
    ]);
    try {
      return await database.send(
        'import',
        mapped(plan, () => true),
      );
    } catch (error) {
      if (wasOvertaken(database.vendor, error)) return false;
      throw error;
    }
  }

  return (change) => {
    if (!batch) {
      const changes: ConsentChange[] = [];
      batch = { changes, isWritten: writeSoon(changes) };
    }
    batch.changes.push(change);
    return batch.isWritten;
  };
}

export function isImported({ audit }: ConsentChange): boolean {
  return audit[0]?.type === 'consent.reimported';
}

/** Assigning a column rewrites its indexes, even if its value stays the same. New tokens change none of these. */
function keepsIndexes({ before, after }: ConsentChange): boolean {
  return (
    before.state === after.state &&
    before.uris?.authorizationURI === after.uris?.authorizationURI &&
    before.approvalKey === after.approvalKey &&
    before.dueAt === after.dueAt &&
    before.ending === after.ending
  );
}

function toUnindexedUpdate({ after }: ConsentChange): Update<'consents'> {
  const { id, revision, expires_at, credentials, document } = toFullUpdate(after);
  return { id, revision, expires_at, credentials, document };
}
