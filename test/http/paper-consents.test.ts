import { decodeJwt } from 'jose';
import { expect, it, vi } from 'vitest';
import { ProvisioningRefusedError } from '../../src/domain/errors.js';
import { readAtom, schemaErrors } from '../support/atom.js';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { OPERATOR, openCore } from '../support/core.js';
import { times } from '../support/samples.js';
import { SUBSCRIPTION, startCustodian, startServer } from '../support/server.js';

const PAPER = {
  customer: '42',
  client_id: 'app',
  scope: 'FB=4_5',
  usage_points: ['a', 'b'],
  approved_at: '2026-01-10',
  reference: 'F-1',
};

onEach(['memory', ...SQL], (backend) => {
  it('records a form once, and treats it like any other consent', async () => {
    const custodian = await startCustodian();
    const server = await startServer({ settings: { ...(await backendSettings(backend)), ...custodian.settings } });
    const answers = await times(5, () => server.admin('POST', '/authorizations', PAPER));
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 200, 200, 200, 201]);
    const { id } = answers[0].json;
    expect(answers[0].json).toMatchObject({
      origin: 'offline',
      status: 'active',
      authorization_uri: SUBSCRIPTION.authorization_uri,
    });
    expect(custodian.calls.map(({ headers, body }) => [headers['idempotency-key'], JSON.parse(body)])).toMatchObject([
      [id, { correlation_id: id, retail_customer_id: 42, selected_usage_point_ids: ['a', 'b'] }],
    ]);

    server.clock.advance(3 * 365 * 86_400);
    const { entries, text } = await readAtom(server, await server.clientToken('app'), 'Authorization');
    expect(entries.find(({ self }) => self === SUBSCRIPTION.authorization_uri)).toMatchObject({
      status: '1',
      authorizedPeriod: { start: '1768003200', duration: '0' },
      publishedPeriod: { start: String(1768003200 - 63072000) },
    });
    if (process.env.TEST_ESPI_SCHEMA && backend === 'postgres') expect(await schemaErrors(text)).toEqual([]);
    expect(decodeJwt((await server.admin('GET', `/authorizations/${id}/receipt`)).text)).toMatchObject({
      reference: 'F-1',
      recorded_by: 'client:admin',
    });
    expect((await server.admin('POST', '/revocations', { usage_point: 'a', reason: 'sold' })).json.updated).toBe(1);
    expect((await server.admin('POST', '/revocations', { customer: '42', reason: 'move-out' })).json.revoked).toBe(1);
    expect(await server.admin('POST', '/authorizations', PAPER)).toMatchObject({
      status: 200,
      json: { id, status: 'revoked' },
    });
    expect((await server.admin('GET', '/authorizations')).json.items).toHaveLength(1);
  });
});

it('lets only authserver.admin record one, and only one that the client may have', async () => {
  const server = await startServer();
  expect(
    (await server.withToken(await server.clientToken('dc'), 'POST', '/admin/v1/authorizations', PAPER)).status,
  ).toBe(403);
  await server.admin('PATCH', '/clients/other', { status: 'on_hold' });
  for (const fields of [
    { scope: 'FB=4_10' },
    { client_id: 'unknown' },
    { client_id: 'other' },
    { ends_at: '2020-01-01' },
  ]) {
    expect(await server.admin('POST', '/authorizations', { ...PAPER, ...fields })).toMatchObject({
      status: 400,
      json: { detail: expect.stringContaining(Object.keys(fields)[0]) },
    });
  }
  expect((await server.admin('POST', '/authorizations', PAPER)).json.resource_uri).toContain('/Batch/Subscription/');
  expect((await server.admin('POST', '/authorizations', { ...PAPER, customer: '43' })).status).toBe(409);
});

it('records nothing while the custodian fails or refuses, and takes the corrected form under the same reference', async () => {
  const custodian = await startCustodian();
  const server = await startServer({ settings: custodian.settings });
  for (const [status, expected] of [
    [500, 503],
    [400, 400],
  ]) {
    custodian.respond = (response) => response.writeHead(status).end('{"error":"unknown meter"}');
    expect((await server.admin('POST', '/authorizations', PAPER)).status).toBe(expected);
  }
  custodian.respond = custodian.succeed;
  expect((await server.admin('POST', '/authorizations', { ...PAPER, usage_points: ['c'] })).status).toBe(201);
  const [first, second, third] = custodian.calls.map(({ headers }) => headers['idempotency-key']);
  expect([first === second, second === third]).toEqual([true, false]);
});

it('makes one consent when two instances record a form at once, and queues the event from one without a webhook', async () => {
  const settings = await backendSettings('sqlite');
  await openCore({
    settings: { ...settings, ESPI_WEBHOOK_EVENTS: 'authorization.granted' },
    overrides: { eventSender: { send: async () => {} } },
  });
  const cores = await times(2, () => openCore({ settings, clients: [] }));
  const views = await Promise.all(cores.map((core) => core.admin.consents.create(PAPER, OPERATOR)));
  expect([views[0].id === views[1].id, views.filter((view) => view.repeat).length]).toEqual([true, 1]);
  expect((await cores[0].admin.deliveries.list()).items).toMatchObject([{ event: { type: 'authorization.granted' } }]);
});

it('imports offline rows, and provisions those that bring no URIs', async () => {
  const provision = vi.fn(async ({ customer }) => {
    if (customer === 'unknown') throw new ProvisioningRefusedError('no such customer');
    return { authorizationURI: `https://dc.example/Authorization/${customer}` };
  });
  const core = await openCore({ overrides: { provisioner: { provision } } });
  await core.admin.consents.create(PAPER, OPERATOR);
  const rows = [
    {},
    { customer: '1', reference: 'F-2' },
    { customer: '2', reference: '', authorization_uri: 'https://old.example/2' },
    { customer: 'unknown', reference: 'F-4' },
  ];
  const source = {
    rows: () => rows.map((fields, index) => ({ line: index + 1, fields: { ...PAPER, origin: 'offline', ...fields } })),
  };
  expect([
    (await core.admin.consents.import(source, OPERATOR, { dryRun: true })).imported,
    provision.mock.calls.length,
  ]).toEqual([3, 1]);
  expect(await core.admin.consents.import(source, OPERATOR)).toMatchObject({
    imported: 2,
    unchanged: 1,
    problems: [{ line: 4, problem: expect.stringContaining('no such customer') }],
  });
  expect(await core.admin.consents.import(source, OPERATOR)).toMatchObject({ imported: 0, unchanged: 3 });
  expect(provision.mock.calls.map(([{ customer }]) => customer)).toEqual(['42', '1', 'unknown', 'unknown']);
  expect(await core.consents({ customer: '2' })).toMatchObject([
    { origin: 'offline', imported_by: OPERATOR, authorization_uri: 'https://old.example/2' },
  ]);
});
