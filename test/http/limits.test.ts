import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { ALL, backendSettings, onEach } from '../support/backends.js';
import { basic, replyOf } from '../support/driver.js';
import { times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const LIMITED = {
  ESPI_RATE_LIMIT: 'on',
  ESPI_RATE_LIMIT_FAILURES_PER_MINUTE: '3',
  ESPI_RATE_LIMIT_DELEGATIONS_PER_MINUTE: '2',
};
const guess = (server, headers) =>
  server.token({ grant_type: 'client_credentials' }, null, {
    headers: { authorization: basic('app', 'guess'), ...headers },
  });

it.each([{}, { 'transfer-encoding': 'chunked' }])(
  'takes a body of 64 KiB, and not a byte more (%j)',
  async (headers) => {
    const server = await startServer();
    const status = async (size) =>
      (
        await server.post(
          '/oauth2/token',
          'app',
          {},
          { headers, body: 'grant_type=client_credentials&x='.padEnd(size, 'x') },
        )
      ).status;
    expect([await status(65_536), await status(65_537), await status(1_000_000)]).toEqual([200, 413, 413]);
  },
);

it('takes a state of 2 KiB and a scope of 4 KiB, and not a byte more', async () => {
  const server = await startServer();
  const scope = (size) => 'FB=4;Note='.padEnd(size, 'x');
  expect((await server.connect({ state: 's'.repeat(2048), scope: scope(4096) })).scope).toContain(scope(4096));
  expect(replyOf(await server.send(server.authorizePath({ state: 's'.repeat(2049) })))).toMatchObject({
    error: 'invalid_request',
    state: 's'.repeat(2049),
  });
  expect(replyOf(await server.send(server.authorizePath({ scope: scope(4097) }))).error).toBe('invalid_scope');
  expect((await server.send(server.authorizePath({ padding: 'x'.repeat(66_000) }))).status).toBe(431);
});

onEach(ALL, (backend) => {
  it('completes a flow for a customer with 500 meters', async () => {
    const server = await startServer({ settings: await backendSettings(backend) });
    const up = Array.from({ length: 500 }, () => randomUUID());
    const { access_token } = await server.connect({}, { up, sub: '顧'.repeat(341) });
    expect((await server.introspect(access_token)).json).toMatchObject({ usage_points: up, sub: '顧'.repeat(341) });
  });
});

it('limits failed authentication, and still serves the client that a stranger was guessing at', async () => {
  const server = await startServer({ settings: LIMITED });
  const responses = await times(5, (index) => guess(server, { 'x-forwarded-for': `192.0.2.${index}` }));
  expect(responses.map(({ status, headers }) => `${status} ${headers['retry-after']}`).sort()).toEqual([
    ...Array(3).fill('401 undefined'),
    '429 60',
    '429 60',
  ]);
  expect((await server.token({ grant_type: 'client_credentials' })).status).toBe(200);
  server.clock.advance(60);
  expect((await guess(server)).status).toBe(401);
});

it('limits new delegations by the address that a trusted proxy reports, and lets flows in progress finish', async () => {
  const server = await startServer({ settings: { ...LIMITED, ESPI_TRUSTED_PROXIES: '127.0.0.0/8' } });
  const statusFrom = async (address) =>
    (await server.visit({}, '/authorize/delegate?client_id=app', { 'x-forwarded-for': address })).status;
  const statuses = [];
  for (const address of [
    '192.0.2.1',
    '198.51.100.9, 192.0.2.1:4711',
    '192.0.2.1',
    '192.0.2.2',
    '2001:db8::1',
    '2001:db8:0:0:1::2',
    '[2001:db8::3]:80',
  ]) {
    statuses.push(await statusFrom(address));
  }
  expect(statuses).toEqual([302, 302, 429, 302, 302, 302, 429]);

  const [begun] = [await server.begin(), await server.begin()];
  expect(await server.visit({}, '/authorize/delegate?client_id=app')).toMatchObject({
    status: 429,
    headers: { 'retry-after': '60' },
  });
  expect(replyOf(await server.finish(begun))).toHaveProperty('code');
});

onEach(['memory+redis'], (backend) => {
  it('counts across instances', async () => {
    const settings = { ...LIMITED, ...(await backendSettings(backend)) };
    const [a, b] = [await startServer({ settings }), await startServer({ settings })];
    const statuses = [];
    for (const server of [a, b, a, b]) statuses.push((await guess(server)).status);
    expect(statuses).toEqual([401, 401, 401, 429]);
  });
});
