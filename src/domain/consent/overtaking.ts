import type { Actor, AuditEntry, AuditFact } from '../audit/entry.js';
import type { Delegation } from '../delegation/delegation.js';
import type { ReturnHandoff } from '../handoff/handoff.js';
import type { Instant } from '../time.js';
import { SECOND, toStamp } from '../time.js';
import type { Consent } from './consent.js';
import type { Revocation } from './selection.js';

/*
 * A revocation can end only the consents that are stored. An approval that the custodian has signed, and that the
 * browser has yet to deliver, is not stored anywhere, and would become a live consent just after the move-out. So each
 * revocation is written to the audit log before it begins, and a flow is refused if one has overtaken it.
 */

/** A custodian whose clock is further ahead than this is not believed about when it signed. */
const MAX_LEAD = 2 * SECOND;

export function revocationFact(
  { customer, client_id, usage_point, authorization_uri, reason }: Revocation,
  actor: Actor,
): AuditFact {
  return {
    type: 'revocation.requested',
    actor,
    customer,
    clientId: client_id,
    details: { usage_point, authorization_uri, reason },
  };
}

/**
 * The earliest that an answer can have been signed, as text that sorts with the ids of audit entries. It is the
 * custodian's own time, or the start of the flow where that is later or the custodian's clock is plainly wrong.
 */
export function earliestSigning(answer: ReturnHandoff, delegation: Delegation, now: Instant): string {
  const start = delegation.startedAfter ?? toStamp(delegation.createdAt);
  const claimed = toStamp(answer.issuedAt);
  return answer.issuedAt <= now + MAX_LEAD && claimed > start ? claimed : start;
}

/** Whether a revocation came after an approval was signed, and would have covered it had it been stored by then. */
export function overtakes(revocation: AuditEntry, consent: Consent, signedAfter: string): boolean {
  const { customer, clientId, details } = revocation;
  return (
    revocation.id > signedAfter &&
    // A consent that has not been exchanged has no URI yet, so a revocation by URI is about another.
    details.authorization_uri === undefined &&
    (customer === undefined || customer === consent.customer) &&
    (clientId === undefined || clientId === consent.clientId) &&
    (details.usage_point === undefined || consent.usagePoints.includes(String(details.usage_point)))
  );
}
