import { describe, expect, it } from 'vitest';
import { checkAssertion } from '../../src/domain/client/assertion.js';
import { sha256 } from '../../src/domain/digest.js';
import { checkProof, readCodeBinding } from '../../src/domain/token/dpop.js';
import { NOW, oauthError, parametersOf, thrownBy } from './support.js';

const [SECONDS, TOLERANCE] = [NOW / 1000, 30_000];

describe('a DPoP proof', () => {
  const URL = 'https://login.example/a%2Fb/token';
  const check = (claims, context, type = 'dpop+jwt') =>
    checkProof(
      { type, thumbprint: 'key', claims: { jti: 'j', htm: 'POST', htu: URL, iat: SECONDS, ...claims } },
      { method: 'POST', urls: ['https://mtls.example/token', URL], now: NOW, tolerance: TOLERANCE, ...context },
    );

  it('is remembered by its key and id, for as long as it could pass', () => {
    expect(check()).toEqual({ nonce: 'dpop:key:j', keepUntil: NOW + 90_000 });
  });

  it.each([
    { iat: SECONDS + 30 },
    { iat: SECONDS - 90 },
    { exp: SECONDS - 29, nbf: SECONDS + 30 },
    { htu: 'HTTPS://Login.Example:443/a%2fb/%74oken?query#fragment' },
    { htu: 'https://mtls.example/token' },
  ])('passes with %j', (claims) => {
    expect(check(claims).nonce).toBe('dpop:key:j');
  });

  it.each([
    ...[undefined, '', 7].map((jti) => [{ jti }, 'jti is required']),
    ...[SECONDS - 30, `${SECONDS + 60}`, null].map((exp) => [{ exp }, 'exp has passed']),
    ...[SECONDS + 31, '0'].map((nbf) => [{ nbf }, 'nbf has not come']),
    [{ htm: 'post' }, 'htm is not the method of this request'],
    ...[[URL], 'token', 'https://login.example/a/b/token', 'https://other.example/a%2Fb/token'].map((htu) => [
      { htu },
      'htu is not the URL of this request',
    ]),
    ...[`${SECONDS}`, SECONDS + 31, SECONDS - 91].map((iat) => [{ iat }, 'iat is not the present time']),
  ])('is refused with %j', (claims, message) => {
    expect(thrownBy(() => check(claims))).toEqual(oauthError('invalid_dpop_proof', message));
  });

  it('must say that it is one, and name the token that it comes with', () => {
    expect(() => check({}, {}, 'JWT')).toThrow('typ must be dpop+jwt');
    expect(check({ ath: sha256('token') }, { accessToken: 'token' }).nonce).toBe('dpop:key:j');
    for (const ath of [undefined, sha256('other')])
      expect(() => check({ ath }, { accessToken: 'token' })).toThrow("ath is not the token's hash");
  });
});

describe('the key that a code is bound to', () => {
  const [KEY, OTHER] = ['k'.repeat(43), 'o'.repeat(43)];
  const read = (dpop_jkt, proven) => readCodeBinding(parametersOf({ dpop_jkt }), proven);

  it('is the one that the request names, or that its proof was made with', () => {
    expect([read(), read(KEY), read(undefined, KEY), read(KEY, KEY)]).toEqual([undefined, KEY, KEY, KEY]);
    expect(thrownBy(() => read(KEY, OTHER))).toEqual(
      oauthError('invalid_dpop_proof', 'the proof is not made with the key that dpop_jkt names'),
    );
  });

  it.each([KEY.slice(1), `${KEY}=`, `=${KEY}`])('cannot be %s', (key) => {
    expect(thrownBy(() => read(key))).toEqual(
      oauthError('invalid_request', 'dpop_jkt must be a SHA-256 JWK thumbprint'),
    );
  });
});

describe('a client assertion', () => {
  const [ISSUER, ENDPOINT] = ['https://login.example', 'https://login.example/token'];
  const check = (claims) =>
    checkAssertion(
      { iss: 'app', sub: 'app', aud: ISSUER, exp: SECONDS + 60, jti: 'j', ...claims },
      { clientId: 'app', audiences: [ISSUER, ENDPOINT], now: NOW, tolerance: TOLERANCE },
    );

  it('is remembered by its client and id, for as long as it could pass', () => {
    expect(check()).toEqual({ nonce: 'assertion:["app","j"]', keepUntil: NOW + 90_000 });
  });

  it.each([
    { aud: [ISSUER, ENDPOINT] },
    { exp: SECONDS - 29 },
    { exp: SECONDS + 3630 },
    { nbf: SECONDS + 30, iat: SECONDS + 30 },
  ])('passes with %j', (claims) => {
    expect(check(claims).nonce).toBe('assertion:["app","j"]');
  });

  it.each([
    ...[{ iss: 'other' }, { sub: 'other' }].map((claims) => [claims, 'iss and sub must be the client id']),
    ...[undefined, [], 'https://other.example', [ISSUER, 'https://other.example']].map((aud) => [{ aud }, 'wrong aud']),
    ...[undefined, `${SECONDS + 60}`, SECONDS - 30].map((exp) => [{ exp }, 'expired']),
    [{ exp: SECONDS + 3631 }, 'exp is too far ahead'],
    ...[{ nbf: SECONDS + 31 }, { iat: SECONDS + 31 }, { nbf: '0' }].map((claims) => [claims, 'not valid yet']),
    ...[undefined, '', 7].map((jti) => [{ jti }, 'jti is required']),
  ])('is refused with %j', (claims, detail) => {
    expect(thrownBy(() => check(claims))).toEqual(
      oauthError('invalid_client', 'client authentication failed', `assertion: ${detail}`),
    );
  });
});
