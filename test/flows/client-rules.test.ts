import { describe, expect, it } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { OPERATOR, openCore } from '../support/core.js';
import { APP, CLIENTS, times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const LIMITED = { ESPI_RATE_LIMIT: 'on', ESPI_RATE_LIMIT_FAILURES_PER_MINUTE: '2' };
const outcomeOf = (call) =>
  call.then(
    () => 'passed',
    (error) => error.code ?? error.name,
  );

describe('the limit on failed authentications', () => {
  const assertion = {
    client_secret: undefined,
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
    client_assertion: 'a.b.c',
  };

  it.each([
    ['a wrong secret', { client_secret: 'wrong' }],
    ['a wrong assertion', assertion],
    ['no credentials', { client_secret: undefined }],
  ])('counts %s once', async (_, fields) => {
    const core = await openCore({ settings: LIMITED });
    const outcomes = [];
    for (let attempt = 0; attempt < 3; attempt++) outcomes.push(await outcomeOf(core.clientToken('app', fields)));
    expect(outcomes).toEqual(['invalid_client', 'invalid_client', 'RateLimitError']);
  });

  it('does not count an outage against the caller', async () => {
    const storage = createMemoryStorage();
    const { find } = storage.clients;
    let isDown = false;
    storage.clients.find = (id) => (isDown ? Promise.reject(new Error('down')) : find.call(storage.clients, id));
    const core = await openCore({ settings: LIMITED, overrides: { storage } });
    isDown = true;
    for (let attempt = 0; attempt < 3; attempt++) await expect(core.clientToken()).rejects.toThrow();
    isDown = false;
    expect(await outcomeOf(core.clientToken('app', { client_secret: 'wrong' }))).toBe('invalid_client');
  });

  it('counts each of the guesses that share one attempt', async () => {
    const core = await openCore({ settings: LIMITED, clients: [{ ...APP, client_secret: 'short' }] });
    const outcomes = await times(3, () => outcomeOf(core.clientToken('app', { client_secret: 'guess' })));
    expect(outcomes.toSorted()).toEqual(['RateLimitError', 'invalid_client', 'invalid_client']);
  });
});

it('takes a Basic header that could name two clients for the one whose secret it has', async () => {
  const server = await startServer({
    clients: [{ ...APP, client_id: 'a+b' }, { ...APP, client_id: 'a b' }, CLIENTS[2]],
  });
  for (const id of ['a+b', 'a b']) {
    const headers = { authorization: `Basic ${btoa(`a+b:${server.secrets[id]}`)}` };
    const { json } = await server.token({ grant_type: 'client_credentials' }, null, { headers });
    expect((await server.introspect(json.access_token)).json.client_id).toBe(id);
  }
});

describe('a revoked client', () => {
  async function withRevokedApp() {
    const core = await openCore();
    await core.admin.clients.patch('app', { status: 'revoked' }, OPERATOR);
    return core.admin.clients;
  }

  it('can be edited, and stays revoked', async () => {
    const clients = await withRevokedApp();
    expect(await clients.patch('app', { client_name: 'Gone' }, OPERATOR)).toMatchObject({ status: 'revoked' });
  });

  it('is not brought back by a file, which is refused unless told to pass over it', async () => {
    const clients = await withRevokedApp();
    const file = [
      { ...APP, status: 'production' },
      { ...CLIENTS[1], status: 'on_hold' },
    ];
    await expect(clients.import(file, OPERATOR)).rejects.toThrow('is revoked, which is final');
    expect(await clients.import(file, OPERATOR, { skipRevoked: true })).toMatchObject([
      { outcome: 'unchanged', warnings: [expect.stringContaining('left as it is')] },
      { outcome: 'updated' },
    ]);
    expect((await clients.get('app')).status).toBe('revoked');
  });
});

it('generates no secret where it could not be shown', async () => {
  const { admin } = await openCore();
  const importing = (client) => admin.clients.import([client], OPERATOR, { generateSecrets: false });
  await expect(importing({ ...APP, client_id: 'new' })).rejects.toThrow('client_secret: is required');
  expect(await importing(APP)).toMatchObject([{ outcome: 'unchanged' }]);
});

it('adds no secret to a client that authenticates otherwise', async () => {
  const client = { ...APP, token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_dns: 'app.example' };
  const { admin } = await openCore({ clients: [client] });
  await expect(admin.clients.addSecret('app', {}, OPERATOR)).rejects.toThrow('does not authenticate with a secret');
});

it("spares a new client's consents while those of a deleted one with its id are ended", async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  const { list } = storage.consents;
  let fresh = { access_token: 'none' };
  storage.consents.list = async (...query) => {
    storage.consents.list = list;
    await core.admin.clients.remove('app', OPERATOR);
    core.secrets.app = (await core.admin.clients.create(APP, OPERATOR)).client_secret;
    fresh = await core.connect();
    return list.apply(storage.consents, query);
  };
  await core.admin.clients.patch('app', { status: 'revoked' }, OPERATOR);
  expect(await core.isActive(fresh.access_token)).toBe(true);
});

it("refuses to reject a client that has one real customer's consent among its test customers'", async () => {
  const core = await openCore();
  const consents = [await core.connect({}, { sub: 'real' }), await core.connect({}, { sub: 'tester' })];
  await core.admin.clients.patch('app', { status: 'review', test_customers: ['tester'] }, OPERATOR);
  const reject = () => core.admin.clients.reject('app', { reason: 'no' }, OPERATOR);
  await expect(reject()).rejects.toThrow('has live consents');
  await core.admin.consents.end(consents[0].id, {}, OPERATOR);
  expect(await reject()).toMatchObject({ status: 'revoked' });
});

it("gives the metrics to a token with either of their scopes, and to no other of the server's", async () => {
  const server = await startServer({
    clients: [...CLIENTS, { client_id: 'scraper', client_scope: 'authserver.metrics' }],
  });
  const statusFor = async (id) => (await server.withToken(await server.clientToken(id), 'GET', '/metrics')).status;
  expect(await Promise.all(['scraper', 'admin', 'dc', 'app'].map(statusFor))).toEqual([200, 200, 403, 403]);
});
