import {
  type AuditKeys,
  alteredEntry,
  type ChainedEntry,
  type ChainProblem,
  type ChainState,
  findEntryProblem,
  isEntryIntact,
  isStateIntact,
  missingEntryAfter,
  ORIGIN,
} from '../../domain/audit/chain.js';
import type { ChainPosition } from '../../domain/audit/entry.js';
import type { AuditReport } from '../../ports/inbound/administration.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import { inBatches } from '../persistence/in-batches.js';

const BATCH_SIZE = 1000;

/** One pass over the log as it stood in one state. Servers may go on adding and pruning entries meanwhile. */
export class AuditVerification {
  private readonly tally = { entries: 0, unchained: 0, problems: 0 };
  private firstProblem?: ChainProblem;

  constructor(
    private readonly audit: AuditStore,
    private readonly state: ChainState | undefined,
    private readonly keys: AuditKeys,
  ) {}

  async run(): Promise<AuditReport> {
    const { state, keys, tally } = this;
    const { anchor = ORIGIN, head = ORIGIN } = state ?? {};
    if (state && !isStateIntact(state, keys)) {
      this.note({
        sequence: null,
        id: null,
        problem: "the record of the chain's ends has been altered, or its key does not open",
      });
    }
    await this.checkChain(anchor, head);
    await this.checkBeyondTheEnds(anchor, head);
    await this.checkUnchained();
    return { ok: tally.problems === 0, ...tally, head: state?.head ?? null, first_problem: this.firstProblem ?? null };
  }

  private async checkChain(anchor: ChainPosition, head: ChainPosition): Promise<void> {
    let previous = anchor;
    while (previous.sequence < head.sequence) {
      const listed = await this.audit.listChained(previous.sequence, BATCH_SIZE);
      const batch = listed.filter((entry) => entry.chained.sequence <= head.sequence);

      // Retention may have removed these entries since the pass began. The newer state then says so.
      const hasGap = batch[0]?.chained.sequence !== previous.sequence + 1;
      const prunedTo = hasGap ? (await this.laterState())?.anchor : undefined;
      if (prunedTo && prunedTo.sequence > previous.sequence) {
        previous = prunedTo;
        continue;
      }
      if (batch.length === 0) return this.note(missingEntryAfter(previous));

      for (const entry of batch) {
        this.note(findEntryProblem(entry, previous, this.keys));
        previous = entry.chained;
      }
      this.tally.entries += batch.length;
    }
  }

  private async checkBeyondTheEnds(anchor: ChainPosition, head: ChainPosition): Promise<void> {
    const [lowest] = await this.audit.listChained(Number.MIN_SAFE_INTEGER, 1);
    if (lowest && lowest.chained.sequence <= anchor.sequence) {
      this.note(stray(lowest, "lies before the chain's anchor"));
    }

    const [beyond] = await this.audit.listChained(head.sequence, 1);
    if (beyond && !(await this.laterState())) this.note(stray(beyond, "lies beyond the chain's head"));

    // Making a key writes an entry. So a key with neither a state nor any entry means that the log was wiped.
    const hasKey = this.keys.currentId !== '';
    if (hasKey && !this.state && (await this.audit.list({}, { limit: 1 })).length === 0) {
      this.note(missingEntryAfter(ORIGIN));
    }
  }

  private async checkUnchained(): Promise<void> {
    for await (const batch of inBatches((range) => this.audit.listUnchained(range), BATCH_SIZE)) {
      for (const entry of batch) if (!isEntryIntact(entry, this.keys)) this.note(alteredEntry(entry, this.keys));
      this.tally.entries += batch.length;
      this.tally.unchained += batch.length;
    }
  }

  /** A state that a server has written since this pass began. */
  private async laterState(): Promise<ChainState | undefined> {
    const current = await this.audit.chainState();
    return current && current.revision !== this.state?.revision && isStateIntact(current, this.keys)
      ? current
      : undefined;
  }

  private note(problem: ChainProblem | undefined): void {
    if (!problem) return;
    this.firstProblem ??= problem;
    this.tally.problems++;
  }
}

function stray({ id, chained }: ChainedEntry, problem: string): ChainProblem {
  return { sequence: chained.sequence, id, problem };
}
