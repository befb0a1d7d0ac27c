import { LRUCache } from 'lru-cache';
import type { Client, ClientStatus } from '../../../domain/client/client.js';
import { UnreadableRecord } from '../../../domain/unreadable.js';
import type { ClientChange, ClientStore } from '../../../ports/outbound/client-store.js';
import { type Database, Rollback } from '../database.js';
import { toKey } from '../key.js';
import type { Db, Schema } from '../schema.js';
import { toAuditRow } from './audit-rows.js';
import { confirmByAuditEntry } from './confirm-by-audit-entry.js';
import { decodeRows, requireShape } from './decode-rows.js';
import { toDeliveryRow } from './outbox-store.js';
import { writeRevised } from './revised.js';

type Row = Schema['clients'];

/** A position in the list is a client's id. Of an unreadable row only the key is known, which this mark then precedes. */
const KEY_AS_POSITION = '\0';

function keyAtPosition(position: string | undefined): string {
  if (position === undefined) return '';
  return /^\0#[\w-]+$/.test(position) ? position.slice(1) : toKey(position.replace(/^\0/, ''));
}

export function sqlClientStore(database: Database): ClientStore {
  const { bulk } = database;
  /** Every request parses its client's JSON, so the result is kept. The row is still read each time, and compared. */
  const parsed = new LRUCache<string, { row: Row; client: Client }>({ max: 2000 });

  function fromRow(row: Row): Client {
    const known = parsed.get(row.id);
    if (
      known?.row.revision === row.revision &&
      known.row.status === row.status &&
      known.row.document === row.document
    ) {
      return known.client;
    }
    const client = { ...JSON.parse(row.document), revision: row.revision, status: row.status as ClientStatus };
    requireShape(
      typeof client.id === 'string' &&
        [client.secrets, client.metadata.redirect_uris, client.metadata.grant_types].every(Array.isArray),
    );
    parsed.set(row.id, { row, client });
    return client;
  }

  const fromRows = (rows: readonly Row[]): Client[] =>
    decodeRows(rows, fromRow, ({ id }) => new UnreadableRecord('client', id, KEY_AS_POSITION + id));

  async function apply(db: Db, { before, after }: ClientChange): Promise<boolean> {
    if (after) return writeRevised(bulk, db, 'clients', toRow(after), !before);
    const query = db.deleteFrom('clients').where('id', '=', toKey(before.id)).where('revision', '=', before.revision);
    return (await query.executeTakeFirst()).numDeletedRows > 0;
  }

  const byId = database.lookup('clients', ['id', 'revision', 'status', 'document'], 'id', (rows) => fromRows(rows)[0]);

  return {
    find: (id) => byId(toKey(id)),

    async list({ status }, { after, limit }) {
      const rows = await database.read((db) => {
        const query = db.selectFrom('clients').selectAll().where('id', '>', keyAtPosition(after));
        return (status ? query.where('status', '=', status) : query).orderBy('id').limit(limit).execute();
      });
      return fromRows(rows);
    },

    queuesDeliveries: true,
    write({ changes, audit, spentToken, deliveries = [] }) {
      const written = database.transaction(async (db) => {
        if (spentToken !== undefined && (await bulk.remove(db, 'client_tokens', [toKey(spentToken)])).size === 0) {
          return false;
        }
        for (const change of changes) if (!(await apply(db, change))) throw new Rollback(false);
        await bulk.insert(db, { audit_entries: audit.map(toAuditRow), deliveries: deliveries.map(toDeliveryRow) });
        return true;
      });
      return audit[0] ? confirmByAuditEntry(database, audit[0], written, true) : written;
    },
  };
}

function toRow({ revision, status, ...document }: Client): Row {
  return { id: toKey(document.id), revision, status, document: JSON.stringify(document) };
}
