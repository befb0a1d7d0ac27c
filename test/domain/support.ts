import { readClientDocument } from '../../src/domain/client/document.js';
import { consentFrom, withCode } from '../../src/domain/consent/approval.js';
import { redeem } from '../../src/domain/consent/code-exchange.js';
import { sha256 } from '../../src/domain/digest.js';
import { Parameters } from '../../src/domain/parameters.js';
import { formatCode, readToken } from '../../src/domain/token/format.js';

export const NOW = Date.parse('2027-01-15T09:30:00.000Z');
export const CONSENT_ID = '0b1c2d3e-4f50-4162-8374-8596a7b8c9d0';
export const CALLBACK = 'https://app.example/callback';
export const WHOLE_SCOPE = 'FB=4_5_15;HistoryLength=100';
export const URIS = {
  resourceURI: 'https://utility.example/Subscription/7',
  authorizationURI: 'https://utility.example/Authorization/7',
  customerResourceURI: 'https://utility.example/RetailCustomer/7',
};

let secretsDrawn = 0;
/** Has the form of 256 random bits, and is the same in every run. */
export const nextSecret = () => sha256(`secret ${secretsDrawn++}`);

export function sampleClient(document = {}, fields = {}) {
  const { metadata } = readClientDocument({
    client_name: 'Sample App',
    redirect_uris: [CALLBACK],
    scope: WHOLE_SCOPE,
    ...document,
  });
  const identity = { id: 'app', revision: 1, resourceId: '1234', tokenEpoch: 'epoch', createdAt: NOW, updatedAt: NOW };
  return { ...identity, status: 'production', metadata, secrets: [], ...fields };
}

export function sampleDelegation(request = {}) {
  return {
    id: CONSENT_ID,
    request: { clientId: 'app', redirectUri: CALLBACK, redirectUriSent: true, scope: WHOLE_SCOPE, ...request },
    query: 'client_id=app',
    browserHash: 'browser',
    createdAt: NOW,
    expiresAt: NOW + 300_000,
  };
}

export function sampleAnswer(fields = {}) {
  const envelope = { correlationId: CONSENT_ID, issuedAt: NOW, expiresAt: NOW + 300_000, nonce: 'n' };
  return {
    ...envelope,
    consent: 'allow',
    customer: '42',
    approvedScope: WHOLE_SCOPE,
    usagePoints: ['a', 'b'],
    ...fields,
  };
}

/** Access tokens last an hour, and consents a day without a refresh. */
export function issuedAt(now, fields = {}) {
  return { now, accessTokenLifetime: 3_600_000, idleLimit: 86_400_000, randomSecret: nextSecret, ...fields };
}

/** A consent after step 4. */
export function approved(answer = {}, request = {}) {
  return consentFrom(sampleAnswer(answer), sampleDelegation(request), sampleClient(), NOW, 300_000);
}

/** A consent after step 5, with its code. */
export function withIssuedCode(answer, request) {
  const code = formatCode(nextSecret(), CONSENT_ID);
  return { consent: withCode(approved(answer, request), code, NOW, 60_000), code: readToken(code) };
}

/** A consent after step 6, with its tokens. */
export function activated(answer, context) {
  const { consent, code } = withIssuedCode(answer);
  return { code, ...heldAfter(redeem(consent, URIS, true, issuedAt(NOW, context))) };
}

export function heldAfter({ next, response }) {
  return {
    consent: next,
    response,
    access: readToken(response.access_token),
    refreshToken: readToken(response.refresh_token ?? ''),
  };
}

/** The client `app` as its consents know it. */
export const APP_IDENTITY = { id: 'app', resourceId: '1234' };

export const parametersOf = (fields) =>
  Parameters.of(Object.entries(fields).filter(([, value]) => value !== undefined));

/** The error that a call throws, as a plain object with its message. */
export function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return { ...error, message: error.message };
  }
  return 'nothing was thrown';
}

export const oauthError = (code, message, detail) => ({ name: 'OAuthError', code, message, detail });
