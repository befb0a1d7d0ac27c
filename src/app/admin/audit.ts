import {
  type AuditKeys,
  altered,
  type ChainProblem,
  type ChainState,
  isEntryIntact,
  isStateIntact,
  missingAfter,
  ORIGIN,
  problemWith,
} from '../../domain/audit/chain.js';
import { auditQuerySchema, toAuditView } from '../../domain/audit/entry.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { AuditAdministration } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import type { Keyring } from '../records/keyring.js';

const BATCH_SIZE = 1000;

export function createAuditAdministration({ storage }: Environment, keyring: Keyring): AuditAdministration {
  const { audit } = storage;

  /** Walks the chain from its anchor to its head, and gives each problem on the way. */
  async function* checkChain(
    state: ChainState | undefined,
    keys: AuditKeys,
    tally: { entries: number },
  ): AsyncGenerator<ChainProblem> {
    const { anchor = ORIGIN, head = ORIGIN } = state ?? {};
    if (state && !isStateIntact(state, keys))
      yield wholeLog("the record of the chain's ends has been altered, or its key does not open");
    // Servers go on working meanwhile, so what looks cut off or surplus is held against the latest state.
    const latest = async (): Promise<ChainState | undefined> => {
      const current = await audit.chainState();
      return current && current.revision !== state?.revision && isStateIntact(current, keys) ? current : undefined;
    };

    const [lowest] = await audit.listChained(Number.MIN_SAFE_INTEGER, 1);
    if (lowest && lowest.chained.sequence <= anchor.sequence) {
      yield { sequence: lowest.chained.sequence, id: lowest.id, problem: "lies before the chain's anchor" };
    }

    let previous = anchor;
    for (
      let batch = await audit.listChained(anchor.sequence, BATCH_SIZE);
      batch[0];
      batch = await audit.listChained(previous.sequence, BATCH_SIZE)
    ) {
      if (batch[0].chained.sequence > previous.sequence + 1) {
        const moved = (await latest())?.anchor;
        if (moved && moved.sequence > previous.sequence) {
          previous = moved;
          continue;
        }
      }
      for (const entry of batch) {
        if (entry.chained.sequence > head.sequence && previous.sequence >= head.sequence) {
          if (!(await latest()))
            yield { sequence: entry.chained.sequence, id: entry.id, problem: "lies beyond the chain's head" };
          return;
        }
        const problem = problemWith(entry, previous, keys);
        if (problem) yield problem;
        previous = entry.chained;
        tally.entries++;
      }
    }
    if (previous.sequence < head.sequence && ((await latest())?.anchor.sequence ?? 0) < head.sequence)
      yield missingAfter(previous);
  }

  async function* checkUnchained(keys: AuditKeys, tally: { unchained: number }): AsyncGenerator<ChainProblem> {
    let after: string | undefined;
    do {
      const batch = await audit.listUnchained({ after, limit: BATCH_SIZE });
      for (const entry of batch) if (!isEntryIntact(entry, keys)) yield altered(entry, keys);
      tally.unchained += batch.length;
      after = batch[BATCH_SIZE - 1]?.id;
    } while (after !== undefined);
  }

  return {
    async list(query) {
      const { cursor, limit, client_id, authorization_id, since, until, ...same } = validate(auditQuerySchema, query);
      const instant = (text: string | undefined): number | undefined => (text ? Date.parse(text) : undefined);
      const filter = {
        ...same,
        clientId: client_id,
        consentId: authorization_id,
        since: instant(since),
        until: instant(until),
      };
      const entries = await audit.list(filter, { after: readCursor(cursor), limit: limit + 1 });
      return toPage(entries, limit, (entry) => entry.id, toAuditView);
    },

    async verify() {
      const state = await audit.chainState();
      const storedKeys = await storage.keys.list();
      const keys = keyring.openAuditKeys(storedKeys);
      const tally = { entries: 0, unchained: 0, problems: 0 };
      let first: ChainProblem | null = null;
      const note = (problem: ChainProblem): void => {
        first ??= problem;
        tally.problems++;
      };

      for await (const problem of checkChain(state, keys, tally)) note(problem);
      for await (const problem of checkUnchained(keys, tally)) note(problem);
      // The making of a key is itself recorded, so with keys there cannot be an empty log.
      if (!state && storedKeys.length > 0 && (await audit.list({}, { limit: 1 })).length === 0)
        note(missingAfter(ORIGIN));

      const entries = tally.entries + tally.unchained;
      return { ok: tally.problems === 0, ...tally, entries, head: state?.head ?? null, first_problem: first };
    },
  };
}

function wholeLog(problem: string): ChainProblem {
  return { sequence: null, id: null, problem };
}
