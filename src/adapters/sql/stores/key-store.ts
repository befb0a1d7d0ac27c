import type { KeyStore } from '../../../ports/outbound/key-store.js';
import type { Database } from '../database.js';
import { toAuditRow } from './audit-rows.js';
import { writeRevised } from './revised.js';

export function sqlKeyStore(database: Database): KeyStore {
  const { bulk } = database;
  return {
    async list() {
      const rows = await database.run((db) => db.selectFrom('server_keys').selectAll().orderBy('id').execute());
      return rows.map(({ id, revision, document }) => ({ ...JSON.parse(document), id, revision }));
    },

    write: (before, { id, revision, ...document }, audit) =>
      database.transaction(async (db) => {
        const written = await writeRevised(
          bulk,
          db,
          'server_keys',
          { id, revision, document: JSON.stringify(document) },
          !before,
        );
        if (written) await bulk.insert(db, { audit_entries: [toAuditRow(audit)] });
        return written;
      }),
  };
}
