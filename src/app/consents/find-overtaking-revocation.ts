import type { AuditEntry } from '../../domain/audit/entry.js';
import type { Consent } from '../../domain/consent/consent.js';
import { overtakes } from '../../domain/consent/overtaking.js';
import type { Instant } from '../../domain/time.js';
import { fromStamp, toStamp } from '../../domain/time.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import type { Range } from '../../ports/outbound/range.js';
import { inBatches } from '../persistence/in-batches.js';

const BATCH_SIZE = 200;

interface Dependencies {
  readonly auditStore: AuditStore;
}

/** The revocation that came between the signing of a pending consent's approval and now, if one covers it. */
export type FindOvertakingRevocation = (consent: Consent) => Promise<AuditEntry | undefined>;

export function createFindOvertakingRevocation({ auditStore }: Dependencies): FindOvertakingRevocation {
  let latest: Promise<unknown> = Promise.resolve();
  /** The read that has not begun yet, and reaches as far back as the earliest of its callers needs. */
  let next: { since: Instant; readonly revocations: Promise<AuditEntry[]> } | undefined;

  async function read(since: Instant | undefined): Promise<AuditEntry[]> {
    const found: AuditEntry[] = [];
    const list = (range: Range): Promise<AuditEntry[]> =>
      auditStore.list({ type: 'revocation.requested', since }, range);
    for await (const { readable } of inBatches(list, BATCH_SIZE)) found.push(...readable);
    return found;
  }

  /**
   * Every flow asks twice, so flows that ask together share a read. None joins a read that has begun, which could miss a
   * revocation that was recorded just before it asked.
   */
  function revocationsSince(since: Instant): Promise<AuditEntry[]> {
    if (!next) {
      const revocations = latest.then(() => {
        const earliest = next?.since;
        next = undefined;
        return read(earliest);
      });
      latest = revocations.catch(() => {});
      next = { since, revocations };
    }
    next.since = Math.min(next.since, since);
    return next.revocations;
  }

  return async (consent) => {
    const signedAfter = consent.code?.signedAfter ?? toStamp(consent.createdAt);
    return (await revocationsSince(fromStamp(signedAfter))).find((entry) => overtakes(entry, consent, signedAfter));
  };
}
