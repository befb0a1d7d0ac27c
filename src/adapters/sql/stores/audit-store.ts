import type { ChainedEntry } from '../../../domain/audit/chain.js';
import { toStamp } from '../../../domain/time.js';
import type { AuditStore } from '../../../ports/outbound/audit-store.js';
import type { Database } from '../database.js';
import { matching, toKey } from '../key.js';
import type { WriteQueue } from '../write-queue.js';
import { fromAuditRow, fromStateRow, toAuditRow } from './audit-rows.js';
import { confirmByAuditEntry } from './confirm-by-audit-entry.js';
import { writeRevised } from './revised.js';

const CHAIN_ID = 'chain';

export function sqlAuditStore(database: Database, writes: WriteQueue): AuditStore {
  const { bulk } = database;
  const insert = writes.insertingNew('audit_entries');
  const findState = database.lookup(
    'audit_chain',
    ['id', 'revision', 'document'],
    'id',
    ([row]) => row && fromStateRow(row),
  );

  return {
    append: (entry) => confirmByAuditEntry(database, entry, insert(toAuditRow(entry)), true),

    async list({ consentId, customer, clientId, type, actor, since, until }, { after, limit }) {
      // In the order of how much each narrows the list. The first that is given chooses the index.
      const keys = { consent_key: consentId, customer_key: customer, client_key: clientId, type, actor_key: actor };
      const [indexed = ''] = Object.entries(keys).find(([, value]) => value !== undefined) ?? [];
      const rows = await database.read((db) => {
        let query = db
          .selectFrom('audit_entries')
          .selectAll()
          .where(matching(keys, [indexed]));
        // An id begins with its entry's time.
        if (since !== undefined) query = query.where('id', '>=', toStamp(Math.max(0, since)));
        if (until !== undefined) query = query.where('id', '<', toStamp(Math.max(0, until)));
        if (after !== undefined) query = query.where('id', '<', toKey(after));
        return query.orderBy('id', 'desc').limit(limit).execute();
      });
      return rows.map(fromAuditRow);
    },

    async listUnchained({ after = '', limit }) {
      const rows = await database.read((db) =>
        db
          .selectFrom('audit_entries')
          .selectAll()
          .where('sequence', 'is', null)
          .where('id', '>', after)
          .orderBy('id')
          .limit(limit)
          .execute(),
      );
      return rows.map(fromAuditRow);
    },

    async listChained(afterSequence, limit) {
      const rows = await database.read((db) =>
        db
          .selectFrom('audit_entries')
          .selectAll()
          .where('sequence', '>', afterSequence)
          .orderBy('sequence')
          .limit(limit)
          .execute(),
      );
      return rows.map(fromAuditRow) as ChainedEntry[];
    },

    chainState: () => findState(CHAIN_ID),

    advanceChain: ({ before, after: { revision, ...state }, entries }) =>
      database.transaction(async (db) => {
        const row = { id: CHAIN_ID, revision, document: JSON.stringify(state) };
        if (!(await writeRevised(bulk, db, 'audit_chain', row, !before))) return false;
        await bulk.update(
          db,
          'audit_entries',
          entries.map(({ id, chained }) => ({ id, ...chained })),
        );
        if (state.anchor.sequence > (before?.anchor.sequence ?? 0)) {
          await db.deleteFrom('audit_entries').where('sequence', '<=', state.anchor.sequence).execute();
        }
        return true;
      }),
  };
}
