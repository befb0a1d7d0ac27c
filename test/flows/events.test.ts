import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { createTestClock } from '../../src/testing/test-clock.js';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { OPERATOR, openCore } from '../support/core.js';
import { times, WEBHOOK_SECRET } from '../support/samples.js';
import { startCustodian, startServer } from '../support/server.js';

async function receiver() {
  const custodian = await startCustodian();
  const events = () => custodian.calls.map(({ body, headers }) => new Webhook(WEBHOOK_SECRET).verify(body, headers));
  return {
    custodian,
    events,
    settings: { ESPI_WEBHOOK_URL: `${custodian.url}/events`, ESPI_WEBHOOK_SECRET: WEBHOOK_SECRET },
  };
}

it('posts an event that a Standard Webhooks library verifies, for each way that a consent ends or loses a meter', async () => {
  const { events, settings } = await receiver();
  const core = await openCore({ settings: { ...settings, ESPI_CODE_TTL_SECONDS: '10' } });
  const [narrowed, replayed] = [await core.connect({}, { up: ['a', 'b'] }), await core.connect()];
  await core.admin.consents.revoke({ usage_point: 'a', reason: 'sold' }, OPERATOR);
  await core.runJobs('outbox');
  expect(events()).toMatchObject([
    {
      type: 'authorization.usage_point_removed',
      data: { id: narrowed.id, usage_points: ['b'], removed_usage_points: ['a'], reason: 'sold', status: 'active' },
    },
  ]);

  await core.revoke(narrowed.refresh_token);
  await core.exchange(replayed.code).catch(() => {});
  await core.connect({}, { approved_scope: `FB=4;PreferredAuthEndDate=${Math.floor(core.clock.now() / 1000) + 5}` });
  await core.code();
  core.clock.advance(10);
  await core.runJobs('janitor');
  await core.runJobs('outbox');
  const ended = events().filter((event) => event.type === 'authorization.ended');
  expect(ended.map((event) => event.data.reason).sort()).toEqual([
    'code_replayed',
    'end_date',
    'never_exchanged',
    'revoked_by_client',
  ]);
  expect(ended.map((event) => event.data.authorization_uri)).toContain(narrowed.authorizationURI);
  expect((await core.admin.deliveries.list({})).items).toEqual([]);
});

it('queues nothing without a webhook', async () => {
  const core = await openCore();
  await core.revoke((await core.connect()).refresh_token);
  expect((await core.admin.deliveries.list({})).items).toEqual([]);
});

it('backs off, gives up visibly, and delivers under the same id when an operator retries', async () => {
  const { custodian, settings } = await receiver();
  custodian.respond = (response) => response.writeHead(500).end();
  const server = await startServer({ settings: { ...settings, ESPI_WEBHOOK_MAX_ATTEMPTS: '3' } });
  await server.post('/oauth2/revoke', 'app', { token: (await server.connect()).refresh_token });
  const listed = async () => (await server.admin('GET', '/deliveries')).json.items;

  for (const [attempts, pause] of [
    [1, 1],
    [2, 3],
  ]) {
    await expect.poll(listed).toMatchObject([{ status: 'pending', attempts }]);
    const share = (Date.parse((await listed())[0].next_attempt_at) - server.clock.now()) / (pause * 1000);
    expect([share >= 0.8, share <= 1]).toEqual([true, true]);
    server.clock.advance(pause);
  }
  await expect
    .poll(listed)
    .toMatchObject([
      { status: 'failed', attempts: 3, last_error: 'the answer was 500', event: { type: 'authorization.ended' } },
    ]);

  const [{ id }] = await listed();
  custodian.respond = custodian.succeed;
  expect((await server.admin('POST', '/deliveries/retry')).json).toEqual({ retried: 1 });
  await expect.poll(listed).toEqual([]);
  expect(custodian.calls.map((call) => call.headers['webhook-id'])).toEqual([id, id, id, id]);
});

onEach(SQL, (backend) => {
  it('delivers what another instance queued or claimed before it died, and shares the work without repeats', async () => {
    const { events, settings: webhook } = await receiver();
    const options = {
      settings: { ...webhook, ...(await backendSettings(backend)) },
      overrides: { clock: createTestClock() },
    };
    const dying = await openCore({
      ...options,
      overrides: { ...options.overrides, eventSender: { send: () => new Promise(() => {}) } },
    });
    await times(40, () => dying.connect());
    await dying.admin.consents.revoke({ client_id: 'app', reason: 'r' }, OPERATOR);
    void dying.runJobs('outbox');
    await expect.poll(() => dying.storage.outbox.listDue(dying.clock.now(), 100)).toHaveLength(24);

    const survivors = await times(2, () => openCore(options));
    await Promise.all(survivors.map((core) => core.runJobs('outbox')));
    expect(events()).toHaveLength(24);
    dying.clock.advance(15);
    await Promise.all(survivors.map((core) => core.runJobs('outbox')));
    expect([events().length, new Set(events().map((event) => event.data.id)).size]).toEqual([40, 40]);
  });
});
