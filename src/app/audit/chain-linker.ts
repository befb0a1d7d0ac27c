import { extendChain, findEntryProblem, isStateIntact, moveAnchor } from '../../domain/audit/chain.js';
import type { Instant } from '../../domain/time.js';
import type { BackgroundJob } from '../../ports/inbound/background-job.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import type { Timer } from '../../ports/outbound/timer.js';
import type { Keyring } from '../keys/keyring.js';

const BATCH_SIZE = 200;

interface Dependencies {
  readonly auditStore: AuditStore;
  readonly keyring: Keyring;
  readonly timer: Timer;
}

/** The chain has one head, for which every flow would queue. So entries are written unlinked, and this job links them. */
export class ChainLinker implements BackgroundJob {
  readonly name = 'audit chain';
  readonly pause = 500;

  constructor(private readonly dependencies: Dependencies) {}

  /** Instances may run this at once: one wins each batch, and the others read again. */
  async run(stopping?: AbortSignal): Promise<void> {
    const { auditStore, keyring, timer } = this.dependencies;
    const rest = timer.pacer();
    while (!stopping?.aborted) {
      // The state is read before the entries. If it is still current at the write, nobody else has linked them.
      const before = await auditStore.chainState();
      const waiting = await auditStore.listUnchained({ limit: BATCH_SIZE });
      if (waiting.length === 0) return;
      const { state, entries } = extendChain(before, waiting, await keyring.reloadAuditKeys());
      const won = await auditStore.advanceChain({ before, after: state, entries });
      if (won && waiting.length < BATCH_SIZE) return;
      await rest();
    }
  }

  /** Removes the oldest entries, as far as they verify: retention must not sweep away the traces of tampering. */
  async prune(olderThan: Instant, limit: number): Promise<number> {
    const { auditStore, keyring } = this.dependencies;
    const before = await auditStore.chainState();
    const [oldest] = before ? await auditStore.listChained(before.anchor.sequence, 1) : [];
    if (!before || !oldest || oldest.at >= olderThan) return 0;
    const keys = await keyring.reloadAuditKeys();
    if (!isStateIntact(before, keys)) return 0;

    let { anchor } = before;
    for (const entry of await auditStore.listChained(anchor.sequence, limit)) {
      if (
        entry.at >= olderThan ||
        entry.chained.sequence > before.head.sequence ||
        findEntryProblem(entry, anchor, keys)
      ) {
        break;
      }
      anchor = entry.chained;
    }
    const count = anchor.sequence - before.anchor.sequence;
    return count > 0 &&
      (await auditStore.advanceChain({ before, after: moveAnchor(before, anchor, keys), entries: [] }))
      ? count
      : 0;
  }
}
