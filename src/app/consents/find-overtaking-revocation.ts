import type { AuditEntry } from '../../domain/audit/entry.js';
import type { Consent } from '../../domain/consent/consent.js';
import { overtakes } from '../../domain/consent/overtaking.js';
import { fromStamp, toStamp } from '../../domain/time.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import { inBatches } from '../persistence/in-batches.js';

const BATCH_SIZE = 200;

interface Dependencies {
  readonly auditStore: AuditStore;
}

/** The revocation that came between the signing of a pending consent's approval and now, if one covers it. */
export type FindOvertakingRevocation = (consent: Consent) => Promise<AuditEntry | undefined>;

export function createFindOvertakingRevocation({ auditStore }: Dependencies): FindOvertakingRevocation {
  return async (consent) => {
    const signedAfter = consent.code?.signedAfter ?? toStamp(consent.createdAt);
    const filter = { type: 'revocation.requested', since: fromStamp(signedAfter) } as const;
    for await (const { readable } of inBatches((range) => auditStore.list(filter, range), BATCH_SIZE)) {
      const revocation = readable.find((entry) => overtakes(entry, consent, signedAfter));
      if (revocation) return revocation;
    }
    return undefined;
  };
}
