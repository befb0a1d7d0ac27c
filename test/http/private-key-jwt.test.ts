import { randomUUID } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { expect, it } from 'vitest';
import { createTestClock } from '../../src/testing/test-clock.js';
import { backendSettings, onEach, SHARED } from '../support/backends.js';
import { APP, CLIENTS, times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const ISSUER = 'https://login.utility.example';
const [own, second, stranger] = await times(3, () => generateKeyPair('ES256'));
const jwks = { keys: [await exportJWK(own.publicKey), await exportJWK(second.publicKey)] };
const clients = [
  { ...APP, token_endpoint_auth_method: 'private_key_jwt', jwks },
  { ...CLIENTS[1], jwks },
];
/** Assertions and servers share a clock that stands still, so none ages however long a test takes. */
const clock = createTestClock();
const now = () => Math.floor(clock.now() / 1000);

const claims = (fields) => ({ iss: 'app', sub: 'app', aud: ISSUER, exp: now() + 60, jti: randomUUID(), ...fields });
const assertion = (fields, key = own.privateKey, header = {}) =>
  new SignJWT(claims(fields)).setProtectedHeader({ alg: 'ES256', ...header }).sign(key);
const start = (settings) => startServer({ clock, settings: { ESPI_ISSUER: ISSUER, ...settings }, clients });
const present = async (server, jwt, fields) =>
  server.token(
    {
      grant_type: 'client_credentials',
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await jwt,
      ...fields,
    },
    null,
  );

it('takes the issuer or the token endpoint as the audience, and any registered key', async () => {
  const server = await start();
  for (const jwt of [assertion(), assertion({ aud: [`${ISSUER}/oauth2/token`] }), assertion({}, second.privateKey)]) {
    expect((await present(server, jwt)).status).toBe(200);
  }
});

it.each([
  ['§3.1 no iss', () => assertion({ iss: undefined })],
  ['§3.1 another iss', () => assertion({ iss: 'other' })],
  ['§3.2 no sub', () => assertion({ sub: undefined }), { client_id: 'app' }],
  ['§3.2 another sub', () => assertion({ sub: 'other' }), { client_id: 'app' }],
  ['§3.3 no aud', () => assertion({ aud: undefined })],
  ['§3.3 another aud', () => assertion({ aud: `${ISSUER}.example` })],
  ['§3.3 another aud beside ours', () => assertion({ aud: [ISSUER, 'https://other.example'] })],
  ['§3.4 no exp', () => assertion({ exp: undefined })],
  ['§3.4 an exp that has passed', () => assertion({ exp: now() - 60 })],
  ['§3.4 an exp far ahead', () => assertion({ exp: now() + 86_400 })],
  ['§3.5 an nbf ahead', () => assertion({ nbf: now() + 50 })],
  ['§3.7 no jti', () => assertion({ jti: undefined })],
  ["§3.9 a stranger's signature", () => assertion({}, stranger.privateKey)],
  [
    '§3.9 a key that the assertion brings along',
    async () => assertion({}, stranger.privateKey, { jwk: await exportJWK(stranger.publicKey) }),
  ],
  ['§3.9 no signature', () => new UnsecuredJWT(claims()).encode()],
  ['§3.9 a MAC under the public key', () => assertion({}, Buffer.from(JSON.stringify(jwks.keys[0])), { alg: 'HS256' })],
  ['§2.2 two JWTs', async () => `${await assertion()} ${await assertion()}`],
  ['§2.2 another assertion type', () => assertion(), { client_assertion_type: 'other' }],
  ['§2.2 a client_id that differs', () => assertion(), { client_id: 'other' }],
  ['a client that is registered for a secret', () => assertion({ iss: 'other', sub: 'other' })],
  ['a secret in its place', () => undefined, { client_id: 'app', client_secret: 'anything' }],
  ['nothing in its place', () => undefined, { client_id: 'app' }],
])('RFC 7523 refuses %s', async (_, jwt, fields) => {
  expect(await present(await start(), jwt(), fields)).toMatchObject({ status: 401, json: { error: 'invalid_client' } });
});

it('takes RS256, which RFC 7523 §5 requires', async () => {
  const rsa = await generateKeyPair('RS256');
  const server = await startServer({
    clock,
    settings: { ESPI_ISSUER: ISSUER },
    clients: [{ ...clients[0], jwks: { keys: [await exportJWK(rsa.publicKey)] } }],
  });
  expect((await present(server, assertion({}, rsa.privateKey, { alg: 'RS256' }))).status).toBe(200);
});

onEach(SHARED, (backend) => {
  it('takes a jti once, across instances', async () => {
    const settings = await backendSettings(backend);
    const servers = [await start(settings), await start(settings)];
    const jwt = assertion({ jti: `\0${'é'.repeat(2000)}` });
    expect((await times(10, (index) => present(servers[index % 2], jwt))).map(({ status }) => status).sort()).toEqual([
      200,
      ...Array(9).fill(401),
    ]);
  });
});
