import { extendChain, isStateIntact, moveAnchor, problemWith } from '../../domain/audit/chain.js';
import type { Instant } from '../../domain/time.js';
import type { Environment } from '../environment.js';
import type { Keyring } from '../records/keyring.js';

const BATCH_SIZE = 200;

/** Links audit entries after they are written, so that flows never queue for the head of the chain. */
export class Chainer {
  constructor(
    private readonly env: Environment,
    private readonly keyring: Keyring,
  ) {}

  /** Instances may run this at once: one wins each batch, and the others read again. */
  async run(stopping?: AbortSignal): Promise<void> {
    const { audit } = this.env.storage;
    const rest = this.env.timer.pacer();
    while (!stopping?.aborted) {
      // The state first: if it is still current at the write, nobody has chained these entries in between.
      const before = await audit.chainState();
      const waiting = await audit.listUnchained({ limit: BATCH_SIZE });
      if (waiting.length === 0) return;
      const { state, entries } = extendChain(before, waiting, await this.keyring.refreshAuditKeys());
      const won = await audit.advanceChain({ before, after: state, entries });
      if (won && waiting.length < BATCH_SIZE) return;
      await rest();
    }
  }

  /** Removes the oldest entries, as far as they verify: retention must not sweep away the traces of tampering. */
  async prune(olderThan: Instant, limit: number): Promise<number> {
    const { audit } = this.env.storage;
    const before = await audit.chainState();
    const [oldest] = before ? await audit.listChained(before.anchor.sequence, 1) : [];
    if (!before || !oldest || oldest.at >= olderThan) return 0;
    const keys = await this.keyring.refreshAuditKeys();
    if (!isStateIntact(before, keys)) return 0;

    let { anchor } = before;
    for (const entry of await audit.listChained(anchor.sequence, limit)) {
      if (entry.at >= olderThan || entry.chained.sequence > before.head.sequence || problemWith(entry, anchor, keys)) {
        break;
      }
      anchor = entry.chained;
    }
    const count = anchor.sequence - before.anchor.sequence;
    return count > 0 && (await audit.advanceChain({ before, after: moveAnchor(before, anchor, keys), entries: [] }))
      ? count
      : 0;
  }
}
