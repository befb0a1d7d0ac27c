import { createClientAdministration } from '../../app/clients/administration.js';
import { Authenticator } from '../../app/clients/authenticator.js';
import { ClientSecrets } from '../../app/clients/client-secrets.js';
import { ClientWriter } from '../../app/clients/client-writer.js';
import { createClientDecisions } from '../../app/clients/decisions.js';
import { GuessLimiter } from '../../app/clients/guess-limiter.js';
import { createImportClients } from '../../app/clients/import.js';
import { KnownClients } from '../../app/clients/known-clients.js';
import { createRegistration } from '../../app/clients/registration.js';
import { createReplaceForeignHash } from '../../app/clients/replace-foreign-hash.js';
import type { Container } from '../container.js';

export function registerClients(container: Container): void {
  container.provide('knownClients', ['clientStore'], (needs) => new KnownClients(needs));
  container.provide('guessLimiter', ['failureLimiter'], (needs) => new GuessLimiter(needs));
  container.provide(
    'clientSecrets',
    ['secretHasher', 'guessLimiter', 'clock', 'random', 'logger'],
    (needs) => new ClientSecrets(needs),
  );
  container.provide(
    'authenticator',
    [
      'settings',
      'clientStore',
      'knownClients',
      'clientSecrets',
      'guessLimiter',
      'replaceForeignHash',
      'nonceStore',
      'signatures',
      'clock',
      'logger',
    ],
    (needs) => new Authenticator(needs),
  );
  container.provide(
    'clientWriter',
    ['clientStore', 'clientSecrets', 'consentWriter', 'keyring', 'eventPolicy', 'settings', 'clock', 'random'],
    (needs) => new ClientWriter(needs),
  );
  container.provide(
    'replaceForeignHash',
    ['clientStore', 'clientWriter', 'secretHasher', 'logger'],
    createReplaceForeignHash,
  );
  container.provide('importClients', ['clientStore', 'clientWriter', 'clock'], createImportClients);
  container.provide('clientDecisions', ['clientWriter', 'consentStore', 'clock'], createClientDecisions);
  container.provide(
    'clientAdministration',
    ['clientStore', 'clientWriter', 'clientSecrets', 'clientDecisions', 'importClients', 'clock', 'random'],
    createClientAdministration,
  );
  container.provide(
    'registration',
    ['settings', 'access', 'clientStore', 'clientWriter', 'clientSecrets', 'clientUpdateLimiter', 'random'],
    createRegistration,
  );
}
