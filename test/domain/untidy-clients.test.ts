import { describe, expect, it } from 'vitest';
import { holdsRegistrationToken, mayRunFlows, mayServe, refuseByStatus } from '../../src/domain/client/client.js';
import { readClientDocument } from '../../src/domain/client/document.js';
import { readRegistration } from '../../src/domain/client/registration.js';
import { consentFrom } from '../../src/domain/consent/approval.js';
import { placeInFamily, refresh } from '../../src/domain/consent/refresh.js';
import { receiptClaims } from '../../src/domain/consent/views.js';
import { codeReply } from '../../src/domain/delegation/reply.js';
import { sha256 } from '../../src/domain/digest.js';
import { refuseResource, refuseToken } from '../../src/domain/token/bearer.js';
import {
  APP_IDENTITY,
  activated,
  CALLBACK,
  heldAfter,
  issuedAt,
  NOW,
  sampleAnswer,
  sampleClient,
  sampleDelegation,
  thrownBy,
  WHOLE_SCOPE,
} from './support.js';

const APP = { redirect_uris: [CALLBACK] };
const verdict = (fields, deployment, current) =>
  thrownBy(() => readRegistration({ ...APP, ...fields }, current, deployment)).message ?? 'passes';

describe('a registration', () => {
  it('takes an empty value as absent, and drops what the client will not need', () => {
    const untidy = {
      client_id: '',
      logo_uri: '',
      client_name: ' ',
      contacts: [''],
      scope: 'read write',
      jwks_uri: 'https://app.example/keys',
      jwks: { keys: [{ kty: 'RSA', n: 'x' }] },
      'client_name#fr': 'Appli',
    };
    expect(readRegistration({ ...APP, ...untidy })).toEqual(readRegistration({ ...APP, contacts: [] }));
    expect(readClientDocument({ ...APP, logo_uri: '' }).metadata).not.toHaveProperty('logo_uri');
    expect(() => readClientDocument({ ...APP, client_secret: '' })).toThrow('client_secret');
  });

  it.each([
    [{ token_endpoint_auth_method: 'private_key_jwt', jwks_uri: 'https://app.example/keys' }, 'jwks_uri'],
    [{ require_client_certificate: true, jwks: { keys: [{}] } }, 'jwks'],
    [{ scope: 'read authserver.admin' }, 'no FB term'],
    [{ scope: 'client.create' }, 'no FB term'],
    [{ scope: 'read FB=4' }, 'no FB term'],
    [{ grant_types: ['refresh_token'] }, 'grant_types'],
  ])('is still refused with %j', (fields, problem) => {
    expect(verdict(fields)).toContain(problem);
  });

  it('has its grants and response types made to agree, unless an operator left them so', () => {
    const types = (grant_types, response_types, current) => {
      const metadata = readRegistration({ ...APP, client_id: current?.id, grant_types, response_types }, current);
      return [metadata.grant_types, metadata.response_types];
    };
    expect(types(['authorization_code'], [])).toEqual([['authorization_code'], ['code']]);
    expect(types(['client_credentials', 'refresh_token'], ['code'])).toEqual([['client_credentials'], []]);
    expect(types(['refresh_token'], undefined, sampleClient({ grant_types: ['refresh_token'] }))).toEqual([
      ['refresh_token'],
      undefined,
    ]);
  });

  it('is refused a certificate that the deployment does not take', () => {
    const byAuthority = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_dns: 'app.example' };
    const passes = (fields) =>
      [undefined, {}, { hasAuthorities: true }].map((mutualTls) => verdict(fields, { mutualTls }) === 'passes');
    expect(passes(byAuthority)).toEqual([false, false, true]);
    expect(passes({ require_client_certificate: true })).toEqual([false, false, true]);
    expect(passes({ tls_client_certificate_bound_access_tokens: true })).toEqual([false, true, true]);
    expect(verdict({ client_id: 'app', ...byAuthority }, {}, sampleClient(byAuthority))).toBe('passes');
  });
});

it.each([
  ['FB=4_5_15;HistoryLength=100', 'FB=4_5;HistoryLength=50'],
  ['FB=15_5_4', 'FB=4_5;HistoryLength=50'],
  ['FB=4', 'FB=4;HistoryLength=50'],
  ['FB=4_15', undefined],
  ['FB=4_5_16', undefined],
  ['FB=4_5;HistoryLength=101', undefined],
  ['FB=4_5_15 FB=51', undefined],
])('after a partial approval, a refresh with %s gets %s', (parameter, expected) => {
  const { consent, refreshToken: token } = activated({ approvedScope: 'FB=4_5;HistoryLength=50' });
  const scopeFrom = (one) =>
    refresh(
      one,
      {
        token,
        client: APP_IDENTITY,
        scope: parameter,
        registeredScope: one.grantedAt ? 'FB=4_5_15_16 FB=51' : WHOLE_SCOPE,
      },
      issuedAt(NOW),
    ).response.scope;
  for (const one of [consent, { ...consent, grantedAt: undefined, requestedScope: undefined }]) {
    if (expected) expect(scopeFrom(one)).toBe(expected);
    else expect(() => scopeFrom(one)).toThrow('wider than the consent');
  }
});

it.each([
  ['?tenant=7&state=own&i%73s=x&code', 's', '?tenant=7&code=c&state=s&iss=as'],
  ['?state=own&error=kept', undefined, '?state=own&error=kept&code=c&iss=as'],
])("never has a parameter twice in a reply to a redirect URI with '%s'", (query, encodedState, expected) => {
  expect(codeReply({ redirectUri: CALLBACK + query, encodedState }, 'as', 'c')).toBe(CALLBACK + expected);
});

it('serves everybody in production, test customers in review, and nobody on hold', () => {
  const rights = (status, test_customers) => {
    const client = sampleClient({ test_customers }, { status });
    return [mayRunFlows(client), mayServe(client, '42'), mayServe(client, '43')].map(Number).join('');
  };
  expect([
    rights('production'),
    rights('review', ['42']),
    rights('review', []),
    rights('review'),
    rights('on_hold', ['42']),
  ]).toEqual(['111', '110', '000', '000', '000']);
  expect(thrownBy(() => refuseByStatus({ status: 'review' }))).toMatchObject({ code: 'invalid_client' });
});

it('knows a registration token until its client is revoked', () => {
  const client = sampleClient({}, { registrationTokenHash: sha256('rg_a') });
  const holders = [client, { ...client, status: 'revoked' }, sampleClient(), undefined];
  expect([
    ...holders.map((one) => holdsRegistrationToken(one, 'rg_a')),
    holdsRegistrationToken(client, 'rg_b'),
  ]).toEqual([true, false, false, false, false]);
  expect([refuseToken, refuseResource].map((refuse) => thrownBy(refuse).code)).toEqual([
    'invalid_token',
    'insufficient_scope',
  ]);
});

it("ends a consent at its client's limit if that comes first, and keeps what the client said of itself", () => {
  const approve = (fields, approvedScope = 'FB=4') =>
    consentFrom(sampleAnswer({ approvedScope }), sampleDelegation(), sampleClient(fields), NOW, 300_000);
  const ending = (seconds) => `FB=4;PreferredAuthEndDate=${NOW / 1000 + seconds}`;
  expect(
    [undefined, ending(50), ending(500)].map((scope) => approve({ max_consent_seconds: 100 }, scope).endsAt - NOW),
  ).toEqual([100_000, 50_000, 100_000]);
  for (const fields of [{ purpose: 'Charts' }, { tos_uri: CALLBACK }, { policy_uri: CALLBACK }]) {
    expect(receiptClaims(approve(fields), 'as', NOW)).toMatchObject(fields);
  }
  expect(approve({}).disclosure).toBeUndefined();
});

it('takes the newest refresh token as new, although the one before it still works', () => {
  const first = activated();
  const rotate = ({ consent, refreshToken: token }) =>
    heldAfter(refresh(consent, { token, client: APP_IDENTITY }, issuedAt(NOW)));
  const second = rotate(first);
  expect(placeInFamily(rotate(second).consent, first.refreshToken)).toBe('older');
});
