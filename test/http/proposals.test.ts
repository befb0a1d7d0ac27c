import { describe, expect, it } from 'vitest';
import { REDIRECT_URI } from '../support/samples.js';
import { startServer } from '../support/server.js';

const METADATA = { client_name: 'Newcomer', redirect_uris: [REDIRECT_URI], scope: 'FB=4_5;HistoryLength=100' };
const IMPOSTOR = { client_name: 'Your Utility', redirect_uris: ['https://other.example/callback'] };

async function registered(fields, settings) {
  const server = await startServer({ settings });
  const { json: client, headers } = await server.withToken(
    await server.clientToken('admin', 'client.create'),
    'POST',
    '/oauth2/register',
    { ...METADATA, ...fields },
  );
  const id = client.client_id;
  server.secrets[id] = client.client_secret;
  const send = (token, method, path, body, etag) =>
    server.send(path, {
      method,
      body: body && JSON.stringify(body),
      headers: { authorization: `Bearer ${token}`, ...(etag && { 'if-match': etag }) },
    });
  const own = (method, body, etag) =>
    send(
      client.registration_access_token,
      method,
      `/oauth2/register/${id}`,
      body && { client_id: id, ...METADATA, ...body },
      etag,
    );
  const operator = async (method, path = '', body, etag) =>
    send(await server.clientToken('admin'), method, `/admin/v1/clients/${id}${path}`, body, etag);
  return { server, id, own, operator, etag: headers.etag };
}

async function approvedClient(fields, settings) {
  const client = await registered(fields, settings);
  expect((await client.operator('POST', '/approve', {}, client.etag)).json.status).toBe('production');
  return client;
}

it('keeps a client working as approved while its proposal waits, and then applies it', async () => {
  const { server, id, own, operator } = await approvedClient();
  const pending_changes = {
    client_name: { current: 'Newcomer', proposed: 'Your Utility' },
    redirect_uris: { current: [REDIRECT_URI], proposed: IMPOSTOR.redirect_uris },
  };
  const updated = await own('PUT', { ...IMPOSTOR, software_version: '2' });
  expect(updated).toMatchObject({
    status: 200,
    json: { ...METADATA, software_version: '2', status: 'production', pending_changes },
  });
  const statusAt = async (redirect_uri) =>
    (await server.send(server.authorizePath({ client_id: id, redirect_uri }))).status;
  expect([await statusAt(REDIRECT_URI), await statusAt(IMPOSTOR.redirect_uris[0])]).toEqual([302, 403]);

  const seen = await operator('GET');
  expect([seen.json.pending_changes, seen.headers.etag]).toEqual([pending_changes, updated.headers.etag]);
  expect((await operator('POST', '/approve', {}, seen.headers.etag)).json).toMatchObject(IMPOSTOR);
  expect((await own('GET')).json).not.toHaveProperty('pending_changes');
  expect([await statusAt(REDIRECT_URI), await statusAt(IMPOSTOR.redirect_uris[0])]).toEqual([403, 302]);
  expect((await server.admin('GET', '/audit?limit=1')).json.items).toMatchObject([
    { type: 'client.approved', actor: 'client:admin', details: IMPOSTOR },
  ]);
});

it.each(['review', 'production'])('gives a client in %s no grant back that an operator removed', async (status) => {
  const { own, operator } = await registered();
  await operator('PATCH', '', { status, grant_types: ['authorization_code'] });
  for (const grant_types of [undefined, ['authorization_code', 'refresh_token']]) {
    expect((await own('PUT', { grant_types })).json).toMatchObject({
      grant_types: ['authorization_code'],
      pending_changes: { grant_types: {} },
    });
  }
  const { etag } = (await operator('GET')).headers;
  expect((await operator('POST', '/reject', { reason: 'not needed' }, etag)).json).toMatchObject({
    status,
    grant_types: ['authorization_code'],
  });
  expect((await operator('GET')).json).not.toHaveProperty('pending_changes');
});

describe.each([
  ['a registration', registered],
  ['a proposal', approvedClient],
])('%s that the client swaps after the operator has looked', (_, start) => {
  it.each(['/approve', '/reject'])('is not decided by %s until the operator has looked again', async (decision) => {
    const { own, operator } = await start();
    await own('PUT', { client_name: 'Harmless' });
    const seen = await operator('GET');
    await own('PUT', IMPOSTOR);
    const statusWith = async (etag) => (await operator('POST', decision, {}, etag)).status;
    expect([await statusWith(seen.headers.etag), await statusWith(), await statusWith('*')]).toEqual([412, 428, 428]);
    expect([await statusWith((await operator('GET')).headers.etag), await statusWith()]).toEqual([200, 409]);
  });
});

it('lets a new registration change itself, and leaves a hold in place when a proposal is approved', async () => {
  const { own, operator } = await registered();
  for (const client_name of ['Second', 'Third'])
    expect((await own('PUT', { client_name })).json.client_name).toBe(client_name);
  await operator('PATCH', '', { status: 'on_hold' });
  await own('PUT', { client_name: 'Fourth' });
  expect((await operator('POST', '/approve')).json).toMatchObject({ client_name: 'Fourth', status: 'on_hold' });
});

it('revokes a rejected registration, but ends no consents that way', async () => {
  const newcomer = await registered();
  expect([(await newcomer.operator('POST', '/reject')).json.status, (await newcomer.own('GET')).status]).toEqual([
    'revoked',
    401,
  ]);

  const { server, id, operator } = await approvedClient();
  await server.connect({ client_id: id });
  await operator('PATCH', '', { status: 'review' });
  expect(await operator('POST', '/reject')).toMatchObject({
    status: 409,
    json: { detail: expect.stringContaining('live consents') },
  });
});

it('honours If-Match on every write to a client', async () => {
  const { own, operator, etag: stale } = await approvedClient();
  const writes = [
    (etag) => own('PUT', { contacts: ['ops@app.example'] }, etag),
    (etag) => operator('PUT', '', METADATA, etag),
    (etag) => operator('PATCH', '', { client_name: 'Renamed' }, etag),
    (etag) => operator('POST', '/secrets', {}, etag),
  ];
  for (const write of writes) {
    const { etag } = (await own('GET')).headers;
    expect((await write(stale)).status).toBe(412);
    const written = await write(etag);
    expect([written.status < 300, written.headers.etag]).toEqual([true, (await own('GET')).headers.etag]);
    expect(written.headers.etag).not.toBe(etag);
  }
  expect([
    (await own('DELETE', undefined, stale)).status,
    (await operator('DELETE', '', undefined, stale)).status,
  ]).toEqual([412, 412]);
  expect((await own('DELETE', undefined, (await own('GET')).headers.etag)).status).toBe(204);
});

it('gives an approved client a client_scope, or says that it has none', async () => {
  const grant_types = ['authorization_code', 'client_credentials'];
  const [without, given] = [await registered({ grant_types }), await registered({ grant_types })];
  expect((await without.operator('POST', '/approve')).json.warnings).toEqual([
    expect.stringMatching(/^client_scope: there is none/),
  ]);
  expect((await given.operator('POST', '/approve', { client_scope: 'FB=34_35' })).json).not.toHaveProperty('warnings');
  expect(await given.server.clientToken(given.id)).toMatch(/^ct_/);
});

it("limits a client's updates, and keeps their audit entries small", async () => {
  const { server, id, own } = await registered({}, { ESPI_RATE_LIMIT: 'on' });
  const statuses = [];
  for (let round = 0; round < 40; round++) {
    const redirect_uris = Array.from(
      { length: 30 },
      (_, index) => `https://app.example/${round}/${index}/${'x'.repeat(1900)}`,
    );
    statuses.push((await own('PUT', { redirect_uris })).status);
  }
  expect(statuses).toEqual([...Array(10).fill(200), ...Array(30).fill(429)]);
  expect((await server.admin('GET', `/audit?client_id=${id}`)).text.length).toBeLessThan(8000);
  server.clock.advance(60);
  expect((await own('PUT', {})).status).toBe(200);
});

it('still wants a version for a replaced proposal after the client has been put on hold', async () => {
  const { own, operator } = await approvedClient();
  await own('PUT', { client_name: 'Harmless' });
  await own('PUT', IMPOSTOR);
  await operator('PATCH', '', { status: 'on_hold' });
  expect((await operator('POST', '/approve', {})).status).toBe(428);
});

it('lets a client repeat its secret in an update, and not choose one', async () => {
  const { server, id, own } = await registered();
  const statuses = [];
  for (const client_secret of [server.secrets[id], null, 'one-of-its-own-choice-0123456789', [server.secrets[id]]])
    statuses.push((await own('PUT', { client_secret })).status);
  expect(statuses).toEqual([200, 200, 400, 400]);
});
