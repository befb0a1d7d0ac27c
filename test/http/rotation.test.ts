import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { expect, it } from 'vitest';
import { createHandoffCodec } from '../../src/main/handoff.js';
import { backendSettings } from '../support/backends.js';
import { openCore } from '../support/core.js';
import { replyOf } from '../support/driver.js';
import { HANDOFF_KEY, SETTINGS } from '../support/samples.js';
import { startServer } from '../support/server.js';

const [OLD, NEW] = [SETTINGS.ESPI_SECRET, 'the-next-secret-or-key-0123456789-abc'];

async function deployment() {
  const shared = { ...(await backendSettings('sqlite')), ESPI_ISSUER: 'http://localhost:9999' };
  const secrets = {};
  return {
    instance: (settings) => startServer({ settings: { ...shared, ...settings }, secrets }),
    admin: async (settings) => (await openCore({ settings: { ...shared, ...settings }, secrets })).admin,
  };
}

it('rotates the handoff key: the first signs, and a previous one still verifies', async () => {
  const { instance } = await deployment();
  const before = await instance();
  const [early, late] = [await before.begin(), await before.begin()];

  const during = await instance({ ESPI_HANDOFF_SIGNING_KEY: NEW, ESPI_HANDOFF_PREVIOUS_KEYS: HANDOFF_KEY });
  expect(replyOf(await during.finish(early))).toHaveProperty('code');
  const handoff = replyOf((await during.begin()).second).handoff;
  expect(createHandoffCodec({ key: HANDOFF_KEY, previousKeys: [NEW] }).readOutbound(handoff).clientId).toBe('app');
  expect(() => createHandoffCodec({ key: HANDOFF_KEY }).readOutbound(handoff)).toThrow(/signature/);

  const after = await instance({ ESPI_HANDOFF_SIGNING_KEY: NEW });
  expect((await after.finish(late)).status).toBe(400);
  expect(replyOf(await after.finish(late, {}, NEW))).toHaveProperty('code');
});

it('rotates ESPI_SECRET with flows, tokens, receipts and the audit chain unharmed', async () => {
  const { instance, admin } = await deployment();
  const before = await instance({ ESPI_PREVIOUS_SECRETS: NEW });
  const tokens = await before.connect();
  const successor = (await before.refresh(tokens.refresh_token)).json;
  const [{ id }] = (await before.admin('GET', '/authorizations')).json.items;
  const receipt = async (server) => (await server.admin('GET', `/authorizations/${id}/receipt`)).text;
  const oldReceipt = await receipt(before);
  const [early, slow] = [await before.begin(), await before.begin()];

  const rotating = { ESPI_SECRET: NEW, ESPI_PREVIOUS_SECRETS: OLD };
  const during = await instance(rotating);
  expect(replyOf(await during.finish(early))).toHaveProperty('code');
  expect(replyOf(await before.finish(await during.begin()))).toHaveProperty('code');
  await during.begin({}, slow.browser);
  await Promise.all([before.stop(), during.stop()]);
  expect(await (await admin(rotating)).keys.reseal('operator:test')).toEqual({ resealed: 2, unreadable: [] });

  const after = await instance({ ESPI_SECRET: NEW });
  expect(replyOf(await after.finish(slow))).toHaveProperty('code');
  expect((await after.refresh(tokens.refresh_token)).json.refresh_token).toBe(successor.refresh_token);
  const keys = createLocalJWKSet((await after.send('/oauth2/jwks')).json);
  for (const jws of [oldReceipt, await receipt(after)]) expect((await jwtVerify(jws, keys)).payload.sub).toBe('42');
  expect(await (await admin({ ESPI_SECRET: NEW })).audit.verify()).toMatchObject({
    ok: true,
    head: { sequence: expect.any(Number) },
  });
  await expect(instance({ ESPI_SECRET: OLD })).rejects.toThrow(/ESPI_PREVIOUS_SECRETS/);
});

it('rotates the receipt and audit keys under a running instance', async () => {
  const { instance, admin } = await deployment();
  const server = await instance();
  await server.connect();
  const [{ id }] = (await server.admin('GET', '/authorizations')).json.items;
  const receipt = async () => (await server.admin('GET', `/authorizations/${id}/receipt`)).text;
  const old = await receipt();

  const { keys, audit } = await admin();
  for (const purpose of ['receipt', 'audit']) await keys.rotate(purpose, 'operator:test');
  const [fresh, jwks] = [await receipt(), (await server.send('/oauth2/jwks')).json];
  expect([fresh, old].map((jws) => decodeProtectedHeader(jws).kid)).toEqual(jwks.keys.map((key) => key.kid));
  for (const jws of [old, fresh]) await jwtVerify(jws, createLocalJWKSet(jwks));
  await server.connect();
  await expect.poll(() => audit.verify()).toMatchObject({ ok: true, unchained: 0 });
});
