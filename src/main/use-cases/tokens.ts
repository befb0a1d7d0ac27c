import { createAccess } from '../../app/tokens/access.js';
import { createClientCredentialsGrant } from '../../app/tokens/client-credentials-grant.js';
import { createCodeGrant } from '../../app/tokens/code-grant.js';
import { createFindLiveToken } from '../../app/tokens/find-live-token.js';
import { createIntrospectToken } from '../../app/tokens/introspect-token.js';
import { createIssueToken } from '../../app/tokens/issue-token.js';
import { createVerifyProofs } from '../../app/tokens/proof-verifier.js';
import { createProvisionUnderLease } from '../../app/tokens/provisioning.js';
import { createRefreshGrant } from '../../app/tokens/refresh-grant.js';
import { createRevokeToken } from '../../app/tokens/revoke-token.js';
import { createVerifyBearer } from '../../app/tokens/verify-bearer.js';
import type { Container } from '../container.js';

export function registerTokens(container: Container): void {
  container.provide('verifyProofs', ['settings', 'nonceStore', 'signatures', 'clock'], createVerifyProofs);
  container.provide('findLiveToken', ['settings', 'combinedCalls', 'findImportedToken', 'clock'], createFindLiveToken);
  container.provide(
    'provisionUnderLease',
    ['provisioner', 'consentWriter', 'timer', 'logger', 'metrics'],
    createProvisionUnderLease,
  );
  container.provide(
    'codeGrant',
    ['settings', 'consentStore', 'consentWriter', 'provisionUnderLease', 'random', 'timer', 'logger', 'metrics'],
    createCodeGrant,
  );
  container.provide(
    'refreshGrant',
    ['settings', 'consentStore', 'consentWriter', 'findImportedToken', 'random', 'logger'],
    createRefreshGrant,
  );
  container.provide(
    'clientCredentialsGrant',
    ['settings', 'tokenStore', 'combinedCalls', 'tokenAuthorizationStore', 'clock', 'random'],
    createClientCredentialsGrant,
  );
  container.provide(
    'issueToken',
    ['authenticator', 'verifyProofs', 'codeGrant', 'refreshGrant', 'clientCredentialsGrant'],
    createIssueToken,
  );
  container.provide('introspectToken', ['settings', 'authenticator', 'findLiveToken'], createIntrospectToken);
  container.provide(
    'revokeToken',
    ['authenticator', 'tokenStore', 'consentWriter', 'findImportedToken'],
    createRevokeToken,
  );
  container.provide('verifyBearer', ['findLiveToken', 'verifyProofs'], createVerifyBearer);
  container.provide('access', ['verifyBearer', 'tokenStore', 'clientStore'], createAccess);
  container.provide('tokens', ['issueToken', 'introspectToken', 'revokeToken', 'pushRequest'], (parts) => ({
    issue: parts.issueToken,
    introspect: parts.introspectToken,
    revoke: parts.revokeToken,
    push: parts.pushRequest,
  }));
}
