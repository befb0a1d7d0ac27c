import type { Decision, DecisionOutcome, DecisionStore } from '../../../ports/outbound/decision-store.js';
import { type Database, Rollback } from '../database.js';
import { toKey } from '../key.js';
import type { WriteQueue } from '../write-queue.js';
import { confirmByAuditEntry } from './confirm-by-audit-entry.js';
import { companionRows, toConsentRow } from './consent-rows.js';
import { toNonceRow } from './nonce-store.js';

export function sqlDecisionStore(database: Database, writes: WriteQueue): DecisionStore {
  const { bulk } = database;
  const record = writes.define<Decision, DecisionOutcome>({
    conflicts: ({ delegationId, nonce }) => [`delegations ${delegationId}`, `nonces ${nonce}`],
    async run(db, decisions) {
      const taken = await bulk.remove(
        db,
        'delegations',
        decisions.map(({ delegationId }) => toKey(delegationId)),
      );
      const hasDelegation = ({ delegationId }: Decision): boolean => taken.has(toKey(delegationId));
      const won = decisions.filter(hasDelegation);

      const fresh = await bulk.insertNew(
        db,
        'nonces',
        won.map(({ nonce, keepNonceUntil }) => toNonceRow(nonce, keepNonceUntil)),
      );
      if (fresh.size < won.length) throw new Rollback<DecisionOutcome>('nonce_replayed');

      const consents = won.flatMap(({ consent }) => (consent ? [toConsentRow(consent)] : []));
      await bulk.insert(db, { consents, ...companionRows(won) });
      return decisions.map((decision) => (hasDelegation(decision) ? 'recorded' : 'no_delegation'));
    },
  });
  return { record: (decision) => confirmByAuditEntry(database, decision.audit, record(decision), 'recorded') };
}
