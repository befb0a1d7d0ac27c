import type { DecisionStore } from '../../ports/outbound/decision-store.js';
import type { Storage } from '../../ports/outbound/storage.js';

/**
 * Records a decision across stores that share no transaction. The two claims can be made again by the same handoff,
 * and the durable write that follows them picks the winner. So wherever a fault strikes, a retry completes the step.
 */
export function orderedDecisions({ nonces, delegations, consents, audit: log }: Storage): DecisionStore {
  return {
    async record({ delegationId, nonce, keepNonceUntil, consent, audit }) {
      const holder = JSON.stringify([delegationId, nonce, audit.type]);
      if (!(await nonces.consume(nonce, keepNonceUntil, holder))) return 'nonce_replayed';
      // Keeps a different answer to the same delegation out, such as a denial that races an approval.
      if (!(await nonces.consume(`delegation:${delegationId}`, keepNonceUntil, holder))) return 'no_delegation';
      if (!(await (consent ? consents.create(consent, audit) : log.append(audit)))) return 'nonce_replayed';
      // The step is done. If this fails, the delegation lingers until it expires, and the writes above refuse its use.
      await delegations.consume(delegationId).catch(() => false);
      return 'recorded';
    },
  };
}
