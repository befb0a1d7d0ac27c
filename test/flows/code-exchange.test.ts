import { describe, expect, it } from 'vitest';
import { openCore, refusal } from '../support/core.js';
import { APP, CLIENTS, SCOPE } from '../support/samples.js';

// RFC 7636, appendix B
const VERIFIER = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
const PKCE = { code_challenge: 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM', code_challenge_method: 'S256' };
const withApp = (fields) => openCore({ clients: [{ ...APP, ...fields }, ...CLIENTS.slice(1)] });

it('issues tokens with built-in URIs that share one decimal id', async () => {
  const core = await openCore();
  const tokens = await core.connect();
  const id = /^https:\/\/utility.example\/dc\/espi\/1_1\/resource\/Batch\/Subscription\/(\d{16})$/.exec(
    tokens.resourceURI,
  )[1];
  const uris = {
    resourceURI: tokens.resourceURI,
    authorizationURI: `https://utility.example/dc/espi/1_1/resource/Authorization/${id}`,
    customerResourceURI: `https://utility.example/dc/espi/1_1/resource/Batch/RetailCustomer/${id}`,
  };
  expect(tokens).toMatchObject({ token_type: 'Bearer', expires_in: 3600, scope: SCOPE, ...uris });
  const iat = Math.floor(core.clock.now() / 1000);
  expect(await core.introspect(tokens.access_token)).toEqual({
    active: true,
    scope: SCOPE,
    client_id: 'app',
    sub: '42',
    token_type: 'Bearer',
    iat,
    exp: iat + 3600,
    iss: 'http://localhost:9999',
    usage_points: ['meter-1'],
    ...uris,
  });
  expect((await core.connect({ scope: 'FB=4_5' })).customerResourceURI).toBeUndefined();
});

describe('a wrong presentation neither spends the code nor ends its tokens', () => {
  it.each([
    ['another client', { code_verifier: VERIFIER }, 'other'],
    ['another redirect URI', { code_verifier: VERIFIER, redirect_uri: 'https://app.example/callback/' }],
    ['no redirect URI', { code_verifier: VERIFIER, redirect_uri: undefined }],
    ['no verifier', {}],
    ['another verifier', { code_verifier: VERIFIER.replace('d', 'e') }],
    ['the challenge as the verifier', { code_verifier: PKCE.code_challenge }],
  ])('%s', async (_, fields, client) => {
    const core = await openCore();
    const { code } = await core.code(PKCE);
    await expect(core.exchange(code, fields, client)).rejects.toMatchObject(refusal('invalid_grant'));
    const tokens = await core.exchange(code, { code_verifier: VERIFIER });
    await expect(core.exchange(code, fields, client)).rejects.toMatchObject(refusal('invalid_grant'));
    expect(await core.isActive(tokens.access_token)).toBe(true);
  });
});

it('refuses a verifier for a request that had no challenge', async () => {
  const core = await openCore();
  await expect(core.exchange((await core.code()).code, { code_verifier: VERIFIER })).rejects.toMatchObject(
    refusal('invalid_grant'),
  );
});

it.each([
  {},
  { ...PKCE, code_challenge_method: 'plain' },
  { code_challenge: PKCE.code_challenge },
  { ...PKCE, code_challenge: 'short' },
])('refuses %j from a client that must use PKCE', async (parameters) => {
  const core = await withApp({ require_pkce: true });
  const query = new URLSearchParams({ client_id: 'app', response_type: 'code', ...parameters }).toString();
  for (const step of ['authorize', 'delegate']) {
    expect(await core.step(step, query, {})).toContain('callback?error=invalid_request');
  }
});

it('needs no redirect URI if the request named none', async () => {
  const core = await openCore();
  const { code } = await core.code({ redirect_uri: undefined });
  expect((await core.exchange(code, { redirect_uri: undefined })).scope).toBe(SCOPE);
});

it.each([true, false])(
  'refuses a replay, and with revoke_on_code_replay=%s records it',
  async (revoke_on_code_replay) => {
    const core = await withApp({ revoke_on_code_replay });
    const first = await core.connect();
    const refreshed = await core.refresh(first.refresh_token);
    await expect(core.exchange(first.code)).rejects.toMatchObject(refusal('invalid_grant'));
    expect(await core.isActive(refreshed.access_token)).toBe(!revoke_on_code_replay);
    expect(await core.audit({ type: 'token.reuse_detected' })).toMatchObject([
      { actor: 'client:app', details: { credential: 'code' } },
    ]);
  },
);

it('takes no kind of token for another', async () => {
  const core = await openCore();
  const { code, access_token, refresh_token } = await core.connect();
  for (const token of [access_token, refresh_token]) {
    await expect(core.exchange(token)).rejects.toMatchObject(refusal('invalid_grant'));
  }
  for (const token of [code, access_token]) {
    await expect(core.refresh(token)).rejects.toMatchObject(refusal('invalid_grant'));
  }
  expect(await Promise.all([code, refresh_token, access_token].map(core.isActive))).toEqual([false, false, true]);
});

it('gives no refresh token to a client without that grant, and no other grant either', async () => {
  const core = await withApp({ grant_types: ['authorization_code'] });
  expect((await core.connect()).refresh_token).toBeUndefined();
  await expect(core.clientToken()).rejects.toMatchObject(refusal('unauthorized_client'));
});

it('issues nothing if the consent is ended during the call to the custodian', async () => {
  const provision = async ({ correlationId }) => {
    await core.admin.consents.end(correlationId, {}, 'operator:test');
    return { authorizationURI: 'https://utility.example/1' };
  };
  const core = await openCore({ overrides: { provisioner: { provision } } });
  await expect(core.connect()).rejects.toMatchObject(refusal('invalid_grant'));
  expect(await core.consents({ status: 'active' })).toEqual([]);
});

it('finishes an exchange whose code expires during the call to the custodian', async () => {
  const provision = async () => {
    core.clock.advance(2);
    await core.runJobs('janitor');
    return { authorizationURI: 'https://utility.example/1' };
  };
  const core = await openCore({ overrides: { provisioner: { provision } } });
  const { code } = await core.code();
  core.clock.advance(299);
  expect(await core.isActive((await core.exchange(code)).access_token)).toBe(true);
});
