import { decodeJwt } from 'jose';
import { Webhook } from 'standardwebhooks';
import { describe, expect, it } from 'vitest';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { OPERATOR, openCore, refusal } from '../support/core.js';
import { APP, CLIENTS, REDIRECT_URI, WEBHOOK_SECRET } from '../support/samples.js';
import { startCustodian, startServer } from '../support/server.js';

const withApp = (fields) => [{ ...APP, ...fields }, ...CLIENTS.slice(1)];
const patch = (core, fields) => core.admin.clients.patch('app', fields, OPERATOR);

describe('a client in review with test customers', () => {
  it('runs whole flows for them, and gets nothing for anybody else', async () => {
    const core = await openCore({
      clients: withApp({ status: 'review', test_customers: ['42'], resource_server: true }),
    });
    const tokens = await core.refresh((await core.connect()).refresh_token);
    expect(await core.isActive(tokens.access_token)).toBe(true);
    expect(await core.push({ client_id: 'app' })).toHaveProperty('request_uri');

    const begun = await core.begin();
    expect(await core.resume(begun, core.handoffFor(begun, { sub: '43' }))).toContain('error=access_denied');
    expect(await core.consents()).toHaveLength(1);
    await expect(core.clientToken()).rejects.toMatchObject(refusal('invalid_client'));
    expect((await core.introspect((await core.connect({ client_id: 'other' })).access_token, 'app')).active).toBe(
      false,
    );
    expect((await core.admin.clients.reject('app', {}, OPERATOR)).status).toBe('revoked');
  });

  it("cannot use a real customer's approval, code or tokens from before, and has them back in production", async () => {
    const core = await openCore();
    const [tokens, { code }, begun] = [await core.connect(), await core.code(), await core.begin()];
    const fifthStep = await core.resume(begun, core.handoffFor(begun));
    await patch(core, { status: 'review', test_customers: ['7'] });

    expect(await core.isActive(tokens.access_token)).toBe(false);
    await expect(core.refresh(tokens.refresh_token)).rejects.toMatchObject(refusal('invalid_client'));
    await expect(core.exchange(code)).rejects.toMatchObject(refusal('invalid_client'));
    expect(await core.visit(begun.session, fifthStep)).toContain('/authorize/delegate');
    await expect(core.admin.clients.reject('app', {}, OPERATOR)).rejects.toThrow('live consents');

    await patch(core, { status: 'production' });
    expect(await core.isActive((await core.refresh(tokens.refresh_token)).access_token)).toBe(true);
  });

  it.each([
    { status: 'on_hold', test_customers: ['42'] },
    { status: 'review', test_customers: [] },
  ])('is not a client with %j', async (fields) => {
    const core = await openCore();
    const tokens = await core.connect();
    await patch(core, fields);
    await expect(core.begin()).rejects.toMatchObject({ kind: 'unknown_client' });
    expect(await core.isActive(tokens.access_token)).toBe(false);
  });
});

onEach(SQL, (backend) => {
  it('keeps the purpose and terms that stood at the approval, and caps the length of a consent', async () => {
    const then = { purpose: 'Charts', tos_uri: 'https://app.example/terms-1' };
    const core = await openCore({
      settings: await backendSettings(backend),
      clients: withApp({ ...then, max_consent_seconds: 100 }),
    });
    const endingIn = (seconds) => ({
      approved_scope: `FB=4;PreferredAuthEndDate=${Math.floor(core.clock.now() / 1000) + seconds}`,
    });
    const [open, longer, shorter] = [
      await core.connect(),
      await core.connect({}, endingIn(500)),
      await core.connect({}, endingIn(50)),
    ];
    expect([open.expires_in, longer.expires_in, shorter.expires_in <= 50]).toEqual([100, 100, true]);

    await patch(core, { purpose: 'Advertising', tos_uri: 'https://app.example/terms-2' });
    expect(await core.admin.consents.get(open.id)).toMatchObject(then);
    expect(decodeJwt(await core.admin.consents.receipt(open.id))).toMatchObject({
      ...then,
      ends_at: new Date(core.clock.now() + 100_000).toISOString(),
    });
    core.clock.advance(100);
    await expect(core.refresh(open.refresh_token)).rejects.toMatchObject(refusal('invalid_grant'));
  });

  it('sends the optional events only where they are asked for, from a command too', async () => {
    const [sent, settings] = [[], await backendSettings(backend)];
    const eventSender = { send: async (_, body) => void sent.push(JSON.parse(body)) };
    const plain = await openCore({ settings, overrides: { eventSender } });
    await plain.connect();
    await patch(plain, { purpose: 'First' });
    await plain.runJobs('outbox');
    expect(sent).toEqual([]);

    const shared = { clients: [], secrets: plain.secrets };
    const server = await openCore({
      ...shared,
      settings: { ...settings, ESPI_WEBHOOK_EVENTS: 'authorization.granted, client.changed' },
      overrides: { eventSender },
    });
    const command = await openCore({ ...shared, settings, overrides: { clock: server.clock } });
    const tokens = await server.connect();
    await server.refresh(tokens.refresh_token);
    await patch(command, { third_party_notify_uri: 'https://app.example/notify' });
    await server.revoke(tokens.refresh_token);
    await server.runJobs('outbox');
    expect(sent.sort((a, b) => a.type.localeCompare(b.type))).toMatchObject([
      { type: 'authorization.ended' },
      {
        type: 'authorization.granted',
        data: { id: tokens.id, status: 'active', authorization_uri: tokens.authorizationURI },
      },
      {
        type: 'client.changed',
        data: { client_id: 'app', change: 'updated', third_party_notify_uri: 'https://app.example/notify' },
      },
    ]);
  });
});

it('signs with both secrets during a rotation, and waits as long as Retry-After says', async () => {
  const custodian = await startCustodian();
  const older = `whsec_${btoa('an-older-secret-for-tests-012345')}`;
  const core = await openCore({
    settings: {
      ESPI_WEBHOOK_URL: custodian.url,
      ESPI_WEBHOOK_SECRET: WEBHOOK_SECRET,
      ESPI_WEBHOOK_PREVIOUS_SECRETS: older,
    },
  });
  await core.revoke((await core.connect()).refresh_token);
  const waits = [];
  for (const wanted of ['100', new Date(Date.now() + 3_600_000).toUTCString(), 'soon']) {
    custodian.respond = (response) => response.writeHead(429, { 'retry-after': wanted }).end();
    await core.runJobs('outbox');
    waits.push((Date.parse((await core.admin.deliveries.list()).items[0].next_attempt_at) - core.clock.now()) / 1000);
    core.clock.advance(Math.ceil(waits.at(-1)));
  }
  expect([waits[0] >= 100 && waits[0] <= 120, waits[1] > 1800, waits[2] <= 9]).toEqual([true, true, true]);
  const [{ body, headers }] = custodian.calls;
  for (const secret of [WEBHOOK_SECRET, older])
    expect(new Webhook(secret).verify(body, headers).type).toBe('authorization.ended');
});

it('gives the custodian a profile, and lets no client set or see what is for operators', async () => {
  const server = await startServer();
  const register = async (fields) =>
    server.withToken(await server.clientToken('admin', 'client.create'), 'POST', '/oauth2/register', {
      redirect_uris: [REDIRECT_URI],
      purpose: 'Charts',
      ...fields,
    });
  for (const fields of [
    { test_customers: ['42'] },
    { max_consent_seconds: 5 },
    { allow_customer_token_reads: true },
    { shared_resource_ids: true },
  ]) {
    expect((await register(fields)).json.error_description).toBe(`only an operator changes ${Object.keys(fields)}`);
  }
  const { client_id, registration_access_token: token } = (await register()).json;
  await server.admin('PATCH', `/clients/${client_id}`, { test_customers: ['42'] });
  const own = (method, body) => server.withToken(token, method, `/oauth2/register/${client_id}`, body);
  const { json: updated } = await own('PUT', { ...(await own('GET')).json, purpose: 'Advertising' });
  expect([updated.test_customers, Object.keys(updated.pending_changes)]).toEqual([undefined, ['purpose']]);
  expect((await server.administration.clients.get(client_id)).test_customers).toEqual(['42']);

  const profile = async (caller, id = client_id) =>
    server.withToken(await server.clientToken(caller), 'GET', `/admin/v1/clients/${id}/profile`);
  expect((await profile('dc')).json).toMatchObject({
    client_name: client_id,
    purpose: 'Charts',
    status: 'review',
    tos_uri: null,
  });
  expect([(await profile('app')).status, (await profile('dc', 'nobody')).status]).toEqual([403, 404]);
});
