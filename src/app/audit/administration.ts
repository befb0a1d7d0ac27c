import { auditQuerySchema, toAuditView } from '../../domain/audit/entry.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { AuditAdministration } from '../../ports/inbound/administration.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import type { KeyStore } from '../../ports/outbound/key-store.js';
import type { Keyring } from '../keys/keyring.js';
import { AuditVerification } from './verification.js';

interface Dependencies {
  readonly auditStore: AuditStore;
  readonly keyStore: KeyStore;
  readonly keyring: Keyring;
}

export function createAuditAdministration({ auditStore, keyStore, keyring }: Dependencies): AuditAdministration {
  return {
    async list(query = {}) {
      const { cursor, limit, client_id, authorization_id, since, until, ...same } = validate(auditQuerySchema, query);
      const period = { since: instantOf(since), until: instantOf(until) };
      const filter = { ...same, ...period, clientId: client_id, consentId: authorization_id };
      const entries = await auditStore.list(filter, { after: readCursor(cursor), limit: limit + 1 });
      return toPage(entries, limit, (entry) => entry.id, toAuditView);
    },

    async verify() {
      // A key may be rotated at any moment. Reading the state before the keys ensures that its key is among them.
      const state = await auditStore.chainState();
      const keys = await keyStore.list();
      return new AuditVerification(auditStore, state, keyring.openAuditKeys(keys)).run();
    },
  };
}

function instantOf(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Date.parse(text);
}
