import { createAcknowledgeBreak } from '../../app/audit/acknowledge-break.js';
import { ChainLinker } from '../../app/audit/chain-linker.js';
import { ChainReader } from '../../app/audit/chain-reader.js';
import { createListAuditEntries } from '../../app/audit/list-audit-entries.js';
import { createPruneAuditLog } from '../../app/audit/prune-audit-log.js';
import { createVerifyAuditLog } from '../../app/audit/verification.js';
import { createKeyAdministration } from '../../app/keys/administration.js';
import { Keyring } from '../../app/keys/keyring.js';
import type { Container } from '../container.js';

export function registerAudit(container: Container): void {
  container.provide(
    'keyring',
    ['keyStore', 'auditStore', 'cipher', 'signatures', 'clock', 'random'],
    (needs) => new Keyring(needs),
  );
  container.provide('keyAdministration', ['keyStore', 'keyring'], createKeyAdministration);
  container.provide('chainReader', ['auditStore', 'keyStore', 'keyring'], (needs) => new ChainReader(needs));
  container.provide(
    'chainLinker',
    ['auditStore', 'chainReader', 'keyring', 'timer', 'logger'],
    (needs) => new ChainLinker(needs),
  );
  container.provide('pruneAuditLog', ['auditStore', 'chainReader', 'keyring'], createPruneAuditLog);
  container.provide('listAuditEntries', ['auditStore'], createListAuditEntries);
  container.provide('verifyAuditLog', ['auditStore', 'chainReader'], createVerifyAuditLog);
  container.provide(
    'acknowledgeBreak',
    ['auditStore', 'chainReader', 'chainLinker', 'verifyAuditLog', 'keyring'],
    createAcknowledgeBreak,
  );
  container.provide('auditAdministration', ['listAuditEntries', 'verifyAuditLog', 'acknowledgeBreak'], (parts) => ({
    list: parts.listAuditEntries,
    verify: parts.verifyAuditLog,
    acknowledge: parts.acknowledgeBreak,
  }));
}
