import { PaperConsents } from '../../app/consents/paper-consents.js';
import { createImportBatch } from '../../app/imports/import-batch.js';
import { createImportConsents } from '../../app/imports/import-consents.js';
import { createFindImportedToken } from '../../app/tokens/find-imported-token.js';
import type { Container } from '../container.js';

export function registerImports(container: Container): void {
  container.provide('findImportedToken', ['importStore'], createFindImportedToken);
  container.provide(
    'paperConsents',
    [
      'settings',
      'clientStore',
      'consentStore',
      'importStore',
      'provisioner',
      'eventPolicy',
      'keyring',
      'clock',
      'random',
      'logger',
      'metrics',
    ],
    (needs) => new PaperConsents(needs),
  );
  container.provide(
    'importBatch',
    [
      'settings',
      'consentStore',
      'importStore',
      'consentWriter',
      'paperConsents',
      'provisioner',
      'keyring',
      'clock',
      'random',
    ],
    createImportBatch,
  );
  container.provide(
    'importConsents',
    ['clientStore', 'consentStore', 'importStore', 'auditStore', 'clientWriter', 'importBatch', 'clock'],
    createImportConsents,
  );
}
