import { createAuditAdministration } from '../app/audit/administration.js';
import { ChainLinker } from '../app/audit/chain-linker.js';
import { createJanitor } from '../app/background/janitor.js';
import { createClientAdministration } from '../app/clients/administration.js';
import { Authenticator } from '../app/clients/authenticator.js';
import { ClientSecrets } from '../app/clients/client-secrets.js';
import { ClientWriter } from '../app/clients/client-writer.js';
import { createImportClients } from '../app/clients/import.js';
import { createRegistration } from '../app/clients/registration.js';
import { createConsentAdministration } from '../app/consents/administration.js';
import { ConsentWriter } from '../app/consents/consent-writer.js';
import { createDeliveryAdministration } from '../app/events/administration.js';
import { createDeliverEvents } from '../app/events/deliver-events.js';
import { createAuthorize } from '../app/flow/authorize.js';
import { createDelegate } from '../app/flow/delegate.js';
import { createPushRequest } from '../app/flow/push-request.js';
import { RequestReader } from '../app/flow/request-reader.js';
import { createResume } from '../app/flow/resume.js';
import { createKeyAdministration } from '../app/keys/administration.js';
import { Keyring } from '../app/keys/keyring.js';
import { createStatus } from '../app/status/status.js';
import { createAccess } from '../app/tokens/access.js';
import { createClientCredentialsGrant } from '../app/tokens/client-credentials-grant.js';
import { createCodeGrant } from '../app/tokens/code-grant.js';
import { createFindLiveToken } from '../app/tokens/find-live-token.js';
import { createIntrospectToken } from '../app/tokens/introspect-token.js';
import { createIssueToken } from '../app/tokens/issue-token.js';
import { createVerifyProofs } from '../app/tokens/proof-verifier.js';
import { createProvisionUnderLease } from '../app/tokens/provisioning.js';
import { createRefreshGrant } from '../app/tokens/refresh-grant.js';
import { createRevokeToken } from '../app/tokens/revoke-token.js';
import type { Container } from './container.js';

/** Says what each use case is given. Nothing is built until an inbound port that needs it is resolved. */
export function registerUseCases(container: Container): void {
  registerFlow(container);
  registerTokens(container);
  registerClients(container);
  registerRecordKeeping(container);
  registerOperation(container);
}

function registerFlow(container: Container): void {
  container.provide(
    'requestReader',
    ['settings', 'clientStore', 'pushedRequestStore', 'clock', 'logger', 'metrics'],
    (needs) => new RequestReader(needs),
  );
  container.provide(
    'authorize',
    ['settings', 'requestReader', 'consentStore', 'consentWriter', 'random', 'logger', 'metrics'],
    createAuthorize,
  );
  container.provide(
    'delegate',
    [
      'settings',
      'requestReader',
      'delegationStore',
      'pushedRequestStore',
      'delegationLimiter',
      'clock',
      'random',
      'logger',
      'metrics',
    ],
    createDelegate,
  );
  container.provide(
    'resume',
    ['settings', 'delegationStore', 'clientStore', 'decisionStore', 'keyring', 'clock', 'logger', 'metrics'],
    createResume,
  );
  container.provide(
    'pushRequest',
    ['settings', 'authenticator', 'verifyProofs', 'pushedRequestStore', 'clock', 'random'],
    createPushRequest,
  );
  container.provide('flow', ['authorize', 'delegate', 'resume'], (steps) => steps);
}

function registerTokens(container: Container): void {
  container.provide('verifyProofs', ['settings', 'nonceStore', 'signatures', 'clock'], createVerifyProofs);
  container.provide(
    'findLiveToken',
    ['settings', 'tokenStore', 'consentStore', 'clientStore', 'clock'],
    createFindLiveToken,
  );
  container.provide(
    'provisionUnderLease',
    ['provisioner', 'consentWriter', 'timer', 'logger', 'metrics'],
    createProvisionUnderLease,
  );
  container.provide(
    'codeGrant',
    ['settings', 'consentWriter', 'provisionUnderLease', 'random', 'timer', 'logger', 'metrics'],
    createCodeGrant,
  );
  container.provide('refreshGrant', ['settings', 'consentWriter', 'random', 'logger'], createRefreshGrant);
  container.provide(
    'clientCredentialsGrant',
    ['settings', 'tokenStore', 'clock', 'random'],
    createClientCredentialsGrant,
  );
  container.provide(
    'issueToken',
    ['authenticator', 'verifyProofs', 'codeGrant', 'refreshGrant', 'clientCredentialsGrant'],
    createIssueToken,
  );
  container.provide('introspectToken', ['settings', 'authenticator', 'findLiveToken'], createIntrospectToken);
  container.provide('revokeToken', ['authenticator', 'tokenStore', 'consentWriter'], createRevokeToken);
  container.provide('access', ['findLiveToken', 'verifyProofs'], createAccess);
  container.provide('tokens', ['issueToken', 'introspectToken', 'revokeToken', 'pushRequest'], (parts) => ({
    issue: parts.issueToken,
    introspect: parts.introspectToken,
    revoke: parts.revokeToken,
    push: parts.pushRequest,
  }));
}

function registerClients(container: Container): void {
  container.provide('clientSecrets', ['secretHasher', 'clock', 'random'], (needs) => new ClientSecrets(needs));
  container.provide(
    'authenticator',
    ['settings', 'clientStore', 'clientSecrets', 'nonceStore', 'signatures', 'failureLimiter', 'clock', 'logger'],
    (needs) => new Authenticator(needs),
  );
  container.provide(
    'clientWriter',
    ['clientStore', 'clientSecrets', 'consentWriter', 'keyring', 'clock', 'random'],
    (needs) => new ClientWriter(needs),
  );
  container.provide('importClients', ['clientStore', 'clientWriter'], createImportClients);
  container.provide(
    'clientAdministration',
    ['clientStore', 'clientWriter', 'clientSecrets', 'importClients', 'clock', 'random'],
    createClientAdministration,
  );
  container.provide(
    'registration',
    ['settings', 'access', 'clientStore', 'clientWriter', 'clientSecrets', 'random'],
    createRegistration,
  );
}

/** Consents, with the audit entries and the events that their changes write, and the keys that sign those. */
function registerRecordKeeping(container: Container): void {
  container.provide(
    'consentWriter',
    ['consentStore', 'keyring', 'eventSender', 'clock', 'random', 'timer', 'logger'],
    (needs) => new ConsentWriter(needs),
  );
  container.provide(
    'consentAdministration',
    ['settings', 'consentStore', 'clientStore', 'consentWriter', 'keyring', 'signatures', 'clock'],
    createConsentAdministration,
  );
  container.provide('chainLinker', ['auditStore', 'keyring', 'timer'], (needs) => new ChainLinker(needs));
  container.provide('auditAdministration', ['auditStore', 'keyStore', 'keyring'], createAuditAdministration);
  container.provide('deliveryAdministration', ['outboxStore', 'clock'], createDeliveryAdministration);
  container.provide('keyring', ['keyStore', 'cipher', 'signatures', 'clock', 'random'], (needs) => new Keyring(needs));
  container.provide('keyAdministration', ['keyStore', 'keyring'], createKeyAdministration);
}

function registerOperation(container: Container): void {
  container.provide(
    'status',
    ['settings', 'access', 'keyStore', 'outboxStore', 'connections', 'metrics'],
    createStatus,
  );
  container.provide(
    'administration',
    [
      'clientAdministration',
      'consentAdministration',
      'auditAdministration',
      'deliveryAdministration',
      'keyAdministration',
    ],
    (parts) => ({
      clients: parts.clientAdministration,
      consents: parts.consentAdministration,
      audit: parts.auditAdministration,
      deliveries: parts.deliveryAdministration,
      keys: parts.keyAdministration,
    }),
  );

  container.provide(
    'backgroundJob',
    [
      'settings',
      'nonceStore',
      'delegationStore',
      'pushedRequestStore',
      'tokenStore',
      'consentStore',
      'clientStore',
      'consentWriter',
      'clientWriter',
      'chainLinker',
      'clock',
      'timer',
      'logger',
      'metrics',
    ],
    createJanitor,
  );
  container.provide(
    'backgroundJob',
    ['settings', 'outboxStore', 'eventSender', 'clock', 'logger', 'metrics'],
    createDeliverEvents,
  );
  container.provide('backgroundJob', ['chainLinker'], ({ chainLinker }) => chainLinker);
}
