import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { beforeAll, expect, it } from 'vitest';
import { unlimited } from '../../src/adapters/memory/rate-limiter.js';
import { GuessLimiter } from '../../src/app/clients/guess-limiter.js';
import { backendSettings, onEach } from '../support/backends.js';
import { basic } from '../support/driver.js';
import { APP, CLIENTS, times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const slowHashes = { count: 0 };
// The real function at a low cost: these tests count its calls, and need not wait for them.
beforeAll(() => {
  const { scrypt } = crypto;
  const use = (implementation) => {
    crypto.scrypt = implementation;
    syncBuiltinESMExports();
  };
  use((secret, salt, length, _cost, done) => {
    slowHashes.count++;
    scrypt(secret, salt, length, { N: 16 }, done);
  });
  return () => use(scrypt);
});

const LONG = 'an-imported-secret-that-is-long-enough';
const LIMITED = { ESPI_RATE_LIMIT: 'on', ESPI_TRUSTED_PROXIES: '127.0.0.1' };

async function setUp(client_secret, settings = LIMITED) {
  const server = await startServer({ settings, clients: [{ ...APP, client_secret }, CLIENTS[1]] });
  const attempt = async (secret, address = '192.0.2.1', id = 'app') => {
    const headers = { authorization: basic(id, secret), 'x-forwarded-for': address };
    return (await server.token({ grant_type: 'client_credentials' }, null, { headers })).status;
  };
  const exhaustLimit = () => times(20, () => attempt('guess', undefined, 'other'));
  return { server, attempt, exhaustLimit };
}

const tally = (statuses) =>
  Object.fromEntries([...new Set(statuses)].map((status) => [status, statuses.filter((one) => one === status).length]));

it.each([false, true])('lets no caller over the limit try a short secret (in use already: %s)', async (inUse) => {
  const { server, attempt } = await setUp('25');
  if (inUse) await attempt('25', '192.0.2.2');
  const statuses = [];
  for (let guess = 1; guess <= 25; guess++) statuses.push(await attempt(`${guess}`));
  expect(statuses).toEqual([...Array(20).fill(401), ...Array(5).fill(429)]);
  expect(await attempt('25', '192.0.2.2')).toBe(200);
  server.clock.advance(60);
  expect(await attempt('25')).toBe(200);
});

it('tries no more guesses than the limit when they all come at once', async () => {
  const { attempt } = await setUp('25', { ...LIMITED, ESPI_RATE_LIMIT_FAILURES_PER_MINUTE: '3' });
  slowHashes.count = 0;
  expect(tally(await times(60, (index) => attempt(`guess-${index}`)))).toEqual({ 401: 3, 429: 57 });
  expect(slowHashes.count).toBe(3);
});

it('runs no slow hash for a caller over the limit, and still takes a secret that cannot be guessed', async () => {
  const { server, attempt, exhaustLimit } = await setUp(LONG);
  await exhaustLimit();
  slowHashes.count = 0;
  expect([tally(await times(10, (index) => attempt(`${LONG}${index}`))), slowHashes.count]).toEqual([{ 429: 10 }, 0]);

  expect([await attempt(LONG, '192.0.2.2'), await attempt(LONG), await attempt(`${LONG}x`)]).toEqual([200, 200, 429]);
  expect([await attempt(server.secrets.other, undefined, 'other'), slowHashes.count]).toEqual([200, 1]);
});

it("shares one slow hash among an honest client's first requests, however many", async () => {
  const { attempt } = await setUp('25');
  slowHashes.count = 0;
  expect([tally(await times(100, () => attempt('25'))), slowHashes.count]).toEqual([{ 200: 100 }, 1]);
});

it('turns away what does not fit in the queue, and has room again afterwards', async () => {
  const limiter = new GuessLimiter({ failureLimiter: unlimited });
  let finish: () => void;
  const gate = new Promise((resolve) => {
    finish = resolve;
  });
  const attempt = (caller, offer) =>
    limiter
      .attempt(caller, offer, () => gate)
      .then(
        () => 'tried',
        (error) => error.name,
      );
  const attempts = [
    times(18, (index) => attempt('flooder', `${index}`)),
    times(18, (index) => attempt(`${index}`, 'offer')),
  ];
  finish();
  expect((await Promise.all(attempts)).map(tally)).toEqual([
    { tried: 16, RateLimitError: 2 },
    { tried: 15, UnavailableError: 3 },
  ]);
  expect(await attempt('latecomer', 'offer')).toBe('tried');
});

it('warns of a short secret when it is imported, and once when it is used', async () => {
  const { server, attempt } = await setUp('25');
  const warning = expect.stringContaining('fewer than 22 characters');
  const warned = () => server.log.filter((line) => line.level === 'warn');
  expect(warned()).toMatchObject([{ client_id: 'app', warning }]);
  expect((await server.administration.clients.get('app')).warnings).toEqual([warning]);
  for (const secret of ['25', '25']) await attempt(secret);
  await attempt(server.secrets.other, undefined, 'other');
  expect(warned()).toHaveLength(2);
});

onEach(['memory+redis'], (backend) => {
  it('keeps a caller from trying on one instance once it is over the limit on another', async () => {
    const settings = { ...LIMITED, ...(await backendSettings(backend)) };
    const [a, b] = [await setUp('25', settings), await setUp('25', settings)];
    await a.exhaustLimit();
    expect([await b.attempt('25'), await b.attempt('25', '192.0.2.2')]).toEqual([429, 200]);
  });
});
