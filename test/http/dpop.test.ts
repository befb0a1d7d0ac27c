import { hash, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, it } from 'vitest';
import { createTestClock } from '../../src/testing/test-clock.js';
import { backendSettings, onEach, SHARED } from '../support/backends.js';
import { APP, CLIENTS, form, times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const ISSUER = 'https://login.utility.example';
const [own, stranger] = await times(2, async () => {
  const { publicKey, privateKey } = await generateKeyPair('ES256', { extractable: true });
  const jwk = await exportJWK(publicKey);
  return { privateKey, jwk, jkt: await calculateJwkThumbprint(jwk) };
});
/** Proofs and servers share a clock that stands still, so no proof ages however long a test takes. */
const clock = createTestClock();
const now = () => Math.floor(clock.now() / 1000);

const proof = (claims, header, key = own) =>
  new SignJWT({ jti: randomUUID(), htm: 'POST', htu: `${ISSUER}/oauth2/token`, iat: now(), ...claims })
    .setProtectedHeader({ typ: 'dpop+jwt', alg: 'ES256', jwk: key.jwk, ...header })
    .sign(key.privateKey);
const sending = async (dpop) => ({ headers: { dpop: await dpop } });
const start = (settings, app) =>
  startServer({
    clock,
    settings: { ESPI_ISSUER: ISSUER, ...settings },
    clients: [{ ...APP, ...app }, ...CLIENTS.slice(1)],
  });
const clientToken = async (server, dpop, client = 'app') =>
  server.token(
    { grant_type: 'client_credentials', scope: client === 'admin' ? 'authserver.admin client.create' : undefined },
    client,
    await sending(dpop),
  );

it.each([
  ['1: two headers', async () => [await proof(), await proof()]],
  ['2: what is no JWT', () => 'junk'],
  ['2: an empty header', () => ''],
  ['3: no jti', () => proof({ jti: undefined })],
  ['3: no iat', () => proof({ iat: undefined })],
  ['3: no key', () => proof({}, { jwk: undefined })],
  ['4: another typ', () => proof({}, { typ: 'JWT' })],
  [
    '5: a MAC',
    () =>
      proof(
        {},
        { alg: 'HS256' },
        { privateKey: Buffer.alloc(32), jwk: { kty: 'oct', k: Buffer.alloc(32).toString('base64url') } },
      ),
  ],
  [
    '5: no signature',
    async () =>
      `${Buffer.from(JSON.stringify({ typ: 'dpop+jwt', alg: 'none', jwk: own.jwk })).toString('base64url')}.${(await proof()).split('.')[1]}.`,
  ],
  ['6: a signature by another key', () => proof({}, { jwk: stranger.jwk })],
  ['7: a private key', async () => proof({}, { jwk: await exportJWK(own.privateKey) })],
  ['8: another method', () => proof({ htm: 'GET' })],
  ['9: another route', () => proof({ htu: `${ISSUER}/oauth2/par` })],
  ['9: another host', () => proof({ htu: 'https://other.example/oauth2/token' })],
  ['9: the URL of the resources', () => proof({ htu: 'https://utility.example/dc/espi/1_1/resource' })],
  ['11: a proof whose exp has passed', () => proof({ exp: now() - 3600 })],
  ['11: a proof whose nbf has not come', () => proof({ nbf: now() + 3600 })],
  ['11: an old proof', () => proof({ iat: now() - 120 })],
  ['11: a proof from the future', () => proof({ iat: now() + 60 })],
])('RFC 9449 §4.3 refuses, by check %s', async (_, dpop) => {
  expect(await clientToken(await start(), dpop())).toMatchObject({
    status: 400,
    json: { error: 'invalid_dpop_proof' },
  });
});

it('binds a token only when a proof comes, and compares URLs in their normal form', async () => {
  const server = await start();
  const bound = (await clientToken(server, proof({ htu: 'HTTPS://Login.Utility.Example:443/oauth2/%74oken?x#y' })))
    .json;
  expect(bound.token_type).toBe('DPoP');
  expect((await server.introspect(bound.access_token)).json.cnf).toEqual({ jkt: own.jkt });
  expect((await server.introspect(await server.clientToken('app'))).json).not.toHaveProperty('cnf');
});

it('RFC 9449 §5.2 refuses every grant without a proof to a client that must send one, and spends nothing', async () => {
  const server = await start({}, { dpop_bound_access_tokens: true });
  const code = await server.code();
  expect((await server.exchange(code)).status).toBe(400);
  const { refresh_token } = (await server.exchange(code, {}, 'app', await sending(proof()))).json;
  expect([
    (await server.refresh(refresh_token)).status,
    (await server.token({ grant_type: 'client_credentials' })).status,
  ]).toEqual([400, 400]);

  // §5: a confidential client's refresh token is not bound, so each answer is bound to the key that asked for it.
  for (const key of [stranger, own]) {
    const { access_token } = (await server.refresh(refresh_token, {}, 'app', await sending(proof({}, {}, key)))).json;
    expect((await server.introspect(access_token)).json.cnf).toEqual({ jkt: key.jkt });
  }
});

const push = async (server, fields) =>
  server.post(
    '/oauth2/par',
    'app',
    { response_type: 'code', ...fields },
    await sending(proof({ htu: `${ISSUER}/oauth2/par` })),
  );

it.each([
  ['§10 dpop_jkt', () => ({ dpop_jkt: own.jkt })],
  [
    "§10.1 a pushed request's proof",
    async (server) =>
      `/oauth2/authorize?${form({ client_id: 'app', request_uri: (await push(server)).json.request_uri })}`,
  ],
])('RFC 9449 %s binds the code through the delegation', async (_, request) => {
  const server = await start();
  const code = await server.code(await request(server));
  expect((await server.exchange(code)).json.error).toBe('invalid_grant');
  expect((await server.exchange(code, {}, 'app', await sending(proof({}, {}, stranger)))).json.error).toBe(
    'invalid_grant',
  );
  expect((await server.exchange(code, {}, 'app', await sending(proof()))).status).toBe(200);
});

it('RFC 9449 §10.1 refuses a pushed dpop_jkt that differs from the proof', async () => {
  expect(await push(await start(), { dpop_jkt: stranger.jkt })).toMatchObject({
    status: 400,
    json: { error: 'invalid_dpop_proof' },
  });
});

it.each([
  ['GET', '/admin/v1/clients', 200],
  ['GET', '/metrics', 200],
  ['POST', '/oauth2/register', 400],
])('RFC 9449 §7: %s %s takes a bound token only with its proof', async (htm, path, accepted) => {
  const server = await start();
  const token = (await clientToken(server, proof(), 'admin')).json.access_token;
  const proofFor = (accessToken, key) =>
    proof({ htm, htu: ISSUER + path, ath: accessToken && hash('sha256', accessToken, 'base64url') }, {}, key);
  const call = async (authorization, dpop) =>
    server.send(path, { method: htm, headers: { authorization, ...(dpop && { dpop: await dpop }) } });
  const unbound = await server.clientToken('admin', 'authserver.admin client.create');
  const good = proofFor(token);

  expect((await call(`DPoP ${token}`, good)).status).toBe(accepted);
  const refused = [
    await call(`DPoP ${token}`, good),
    await call(`DPoP ${token}`),
    await call(`DPoP ${token}`, proofFor(undefined)),
    await call(`DPoP ${token}`, proofFor(unbound)),
    await call(`DPoP ${token}`, proofFor(token, stranger)),
    await call(`DPoP ${unbound}`, proofFor(unbound)),
    await call(`DPoP ${unbound}`),
    await call(`Bearer ${token}`),
    await call(`Bearer ${token}`, proofFor(token)),
  ];
  expect(refused.map(({ status }) => status)).toEqual(Array(9).fill(401));
  expect(refused[0].headers['www-authenticate']).toMatch(/^DPoP algs="ES256 .*error="invalid_dpop_proof"$/);
});

onEach(SHARED, (backend) => {
  it('RFC 9449 §11.1 takes a proof once, across instances', async () => {
    const settings = await backendSettings(backend);
    const first = await start(settings);
    const servers = [
      first,
      await startServer({ clock, settings: { ESPI_ISSUER: ISSUER, ...settings }, secrets: first.secrets }),
    ];
    const dpop = proof();
    expect(
      (await times(10, (index) => clientToken(servers[index % 2], dpop))).map(({ status }) => status).sort(),
    ).toEqual([200, ...Array(9).fill(400)]);
  });
});

it("reads an ESPI resource with a proof for the custodian's URL, which forwards it, and not without a proof", async () => {
  const server = await start();
  const { access_token, authorizationURI } = (await clientToken(server, proof())).json;
  const path = new URL(authorizationURI).pathname.replace('/dc', '');
  const read = async (htu) =>
    server.send(path, {
      headers: {
        authorization: `DPoP ${access_token}`,
        dpop: await proof({ htm: 'GET', htu, ath: hash('sha256', access_token, 'base64url') }),
      },
    });
  expect((await read(authorizationURI)).text).toContain('<token_type>DPoP</token_type>');
  expect([
    (await read(`${authorizationURI}0`)).status,
    (await server.withToken(access_token, 'GET', path)).status,
  ]).toEqual([401, 401]);
});
