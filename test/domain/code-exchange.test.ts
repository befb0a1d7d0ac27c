import { describe, expect, it } from 'vitest';
import { checkCode, holdsLease, redeem, withLease } from '../../src/domain/consent/code-exchange.js';
import { revoke } from '../../src/domain/consent/ending.js';
import { sha256 } from '../../src/domain/digest.js';
import { formatCode, readToken } from '../../src/domain/token/format.js';
import { readChallenge, verifierMatches } from '../../src/domain/token/pkce.js';
import {
  APP_IDENTITY,
  activated,
  approved,
  CALLBACK,
  CONSENT_ID,
  heldAfter,
  issuedAt,
  NOW,
  nextSecret,
  oauthError,
  parametersOf,
  thrownBy,
  URIS,
  WHOLE_SCOPE,
  withIssuedCode,
} from './support.js';

// RFC 7636, appendix B
const VERIFIER = 'dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk';
const CHALLENGE = 'E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM';

const wrongCode = (detail) => oauthError('invalid_grant', 'the code is wrong, expired or used', detail);
const check = ({ consent, code }, fields = {}, now = NOW) =>
  checkCode(consent, { code, client: APP_IDENTITY, redirectUri: CALLBACK, ...fields }, now);

describe('a code', () => {
  it('is unused until it is redeemed, and used from then on', () => {
    expect([check(withIssuedCode(), {}, NOW + 59_999), check(activated())]).toEqual(['unused', 'used']);
  });

  it.each([
    ['is another code', { code: readToken(formatCode(nextSecret(), CONSENT_ID)) }, wrongCode('unknown code')],
    ['comes from another client', { client: { ...APP_IDENTITY, id: 'other' } }, wrongCode("another client's code")],
    [
      'comes from a later client with the same id',
      { client: { ...APP_IDENTITY, resourceId: '9' } },
      wrongCode("another client's code"),
    ],
    ...[`${CALLBACK}/`, undefined].map((redirectUri) => [
      `comes with the redirect URI ${redirectUri}`,
      { redirectUri },
      oauthError('invalid_grant', 'redirect_uri differs from the authorization request'),
    ]),
    [
      'comes with a verifier and had no challenge',
      { verifier: VERIFIER },
      oauthError('invalid_grant', 'code_verifier does not match the authorization request'),
    ],
  ])('is refused, and never counts as a replay, if it %s', (_, fields, error) => {
    for (const held of [withIssuedCode(), activated()]) expect(thrownBy(() => check(held, fields))).toEqual(error);
  });

  it('is unknown before it has been issued, and after its consent has ended', () => {
    const { consent, code } = withIssuedCode();
    for (const other of [approved(), revoke(consent, 'reason', NOW)]) {
      expect(thrownBy(() => check({ consent: other, code }))).toEqual(wrongCode('unknown code'));
    }
  });

  it("expires at its own time, or at its consent's end date", () => {
    expect(thrownBy(() => check(activated(), {}, NOW + 60_000))).toEqual(wrongCode('expired code'));
    const ending = withIssuedCode({ approvedScope: `FB=4;PreferredAuthEndDate=${NOW / 1000 + 1}` });
    expect(thrownBy(() => check(ending, {}, NOW + 1000))).toEqual(wrongCode('expired code'));
  });

  it('needs no redirect URI if the request named none, and still takes no other', () => {
    const held = withIssuedCode({}, { redirectUriSent: false });
    expect([check(held, { redirectUri: undefined }), check(held)]).toEqual(['unused', 'unused']);
    expect(() => check(held, { redirectUri: 'https://other.example' })).toThrow('redirect_uri differs');
  });

  it('needs the verifier of its challenge', () => {
    const held = withIssuedCode({}, { codeChallenge: CHALLENGE });
    expect(check(held, { verifier: VERIFIER })).toBe('unused');
    for (const verifier of [undefined, CHALLENGE]) expect(() => check(held, { verifier })).toThrow('code_verifier');
  });

  it('needs the DPoP key that it is bound to, and takes any if it is not bound', () => {
    const held = withIssuedCode({}, { dpopKey: 'key' });
    expect([check(held, { dpopKey: 'key' }), check(withIssuedCode(), { dpopKey: 'any' })]).toEqual([
      'unused',
      'unused',
    ]);
    for (const dpopKey of [undefined, 'other']) {
      expect(thrownBy(() => check(held, { dpopKey }))).toEqual(
        oauthError('invalid_grant', 'the code is bound to another DPoP key'),
      );
    }
  });
});

describe('a lease', () => {
  const { consent, code } = withIssuedCode();
  const leased = withLease(consent, { holder: 'a', until: NOW + 3000 });

  it('holds the code until it runs out, or is given up', () => {
    expect([NOW + 2999, NOW + 3000].map((now) => check({ consent: leased, code }, {}, now))).toEqual([
      'leased',
      'unused',
    ]);
    expect(withLease(leased, undefined)).toEqual(consent);
  });

  it("is its holder's alone, and nobody's once the consent is no longer pending", () => {
    expect([holdsLease(leased, 'a'), holdsLease(leased, 'b'), holdsLease(consent, 'a')]).toEqual([true, false, false]);
    expect([holdsLease({ ...leased, state: 'active' }, 'a'), holdsLease({ ...leased, code: undefined }, 'a')]).toEqual([
      false,
      false,
    ]);
  });

  it('keeps the consent alive past the expiry of its code', () => {
    expect(withLease(consent, { holder: 'a', until: NOW + 61_000 }).expiresAt).toBe(NOW + 61_000);
    expect(leased.expiresAt).toBe(NOW + 60_000);
  });
});

describe('redeeming a code', () => {
  it('activates the consent with the hashes of its first tokens, and drops the lease', () => {
    const before = withLease(withIssuedCode().consent, { holder: 'a', until: NOW });
    const { consent, response, access, refreshToken } = heldAfter(redeem(before, URIS, true, issuedAt(NOW)));
    expect(response).toEqual({
      access_token: access.text,
      refresh_token: refreshToken.text,
      token_type: 'Bearer',
      expires_in: 3600,
      scope: WHOLE_SCOPE,
      ...URIS,
    });
    expect(consent).toEqual({
      ...before,
      state: 'active',
      grantedAt: NOW,
      uris: URIS,
      expiresAt: NOW + 86_400_000,
      code: { ...before.code, lease: undefined },
      refresh: { key: expect.any(String), hash: refreshToken.hash, issuedAt: NOW },
      accessTokens: [{ hash: access.hash, issuedAt: NOW, expiresAt: NOW + 3_600_000 }],
    });
  });

  it('gives a client that cannot refresh no refresh token, and a consent that ends with its access token', () => {
    const { next, response } = redeem(withIssuedCode().consent, URIS, false, issuedAt(NOW));
    expect([response.refresh_token, next.refresh, next.expiresAt]).toEqual([undefined, undefined, NOW + 3_600_000]);
  });

  it('lets the access token outlive neither the idle limit nor the end date', () => {
    expect(activated({}, { idleLimit: 10_000 }).response.expires_in).toBe(10);
    const { consent, response } = activated({ approvedScope: `FB=4;PreferredAuthEndDate=${NOW / 1000 + 90}` });
    expect([response.expires_in, consent.expiresAt]).toEqual([90, NOW + 90_000]);
  });
});

describe('PKCE', () => {
  const read = (fields, required = false) => readChallenge(parametersOf(fields), required);
  const S256 = { code_challenge: CHALLENGE, code_challenge_method: 'S256' };

  it('is optional unless the client is set to need it', () => {
    expect([read({}), read(S256), read(S256, true)]).toEqual([undefined, CHALLENGE, CHALLENGE]);
    expect(thrownBy(() => read({}, true))).toEqual(oauthError('invalid_request', 'code_challenge is required'));
  });

  it.each([
    [{ code_challenge: undefined }, 'code_challenge is required'],
    [{ code_challenge_method: undefined }, 'code_challenge_method must be S256'],
    [{ code_challenge_method: 'plain' }, 'code_challenge_method must be S256'],
    ...[`${CHALLENGE}=`, `=${CHALLENGE}`, CHALLENGE.slice(1)].map((code_challenge) => [
      { code_challenge },
      'code_challenge must be a SHA-256 hash in base64url without padding',
    ]),
  ])('refuses %j', (fields, message) => {
    expect(thrownBy(() => read({ ...S256, ...fields }))).toEqual(oauthError('invalid_request', message));
  });

  it('takes a verifier of 43 to 128 unreserved characters, and no other even if its hash is right', () => {
    const matches = (verifier) => verifierMatches(sha256(verifier), verifier);
    expect(['a'.repeat(43), '.~-_'.repeat(32)].map(matches)).toEqual([true, true]);
    expect(['a'.repeat(42), 'a'.repeat(129), `${VERIFIER}!`, `!${VERIFIER}`].filter(matches)).toEqual([]);
  });
});
