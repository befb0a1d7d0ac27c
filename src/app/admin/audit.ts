import { auditQuerySchema, toAuditView } from '../../domain/audit/entry.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { AuditAdministration } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import type { Keyring } from '../records/keyring.js';
import { AuditVerification } from './audit-verification.js';

export function createAuditAdministration({ storage }: Environment, keyring: Keyring): AuditAdministration {
  return {
    async list(query) {
      const { cursor, limit, client_id, authorization_id, since, until, ...same } = validate(auditQuerySchema, query);
      const period = { since: instantOf(since), until: instantOf(until) };
      const filter = { ...same, ...period, clientId: client_id, consentId: authorization_id };
      const entries = await storage.audit.list(filter, { after: readCursor(cursor), limit: limit + 1 });
      return toPage(entries, limit, (entry) => entry.id, toAuditView);
    },

    async verify() {
      // The state first, so that the key that signed it is among the keys.
      const state = await storage.audit.chainState();
      const keys = await storage.keys.list();
      return new AuditVerification(storage.audit, state, keyring.openAuditKeys(keys)).run();
    },
  };
}

function instantOf(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Date.parse(text);
}
