import { describe, expect, it } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { createTestClock } from '../../src/testing/test-clock.js';
import { OPERATOR, openCore } from '../support/core.js';
import { times } from '../support/samples.js';

const DAY_SECONDS = 86_400;

function recordingSender() {
  const sender = { events: [], send: async (_id, body) => void sender.events.push(JSON.parse(body)) };
  return sender;
}

describe('what befalls a consent during the call to the custodian', () => {
  async function during(befall) {
    const eventSender = recordingSender();
    const provision = async () => {
      await befall(core);
      await core.runJobs('outbox');
      return { authorizationURI: 'https://utility.example/7' };
    };
    const core = await openCore({ overrides: { eventSender, provisioner: { provision } } });
    const outcome = await core.connect({}, { up: ['a', 'b'] }).then(
      () => 'tokens',
      (error) => error.code,
    );
    await core.runJobs();
    return {
      core,
      outcome,
      told: eventSender.events.map(({ type, data }) => [type, data.authorization_uri, data.removed_usage_points]),
    };
  }

  it('is told again with the URIs, if it was revoked', async () => {
    const { core, outcome, told } = await during((one) =>
      one.admin.consents.revoke({ customer: '42', reason: 'move-out' }, OPERATOR),
    );
    expect([outcome, ...told]).toEqual([
      'invalid_grant',
      ['authorization.ended', null, []],
      ['authorization.ended', 'https://utility.example/7', []],
    ]);
    expect(await core.audit({ type: 'consent.revoked' })).toHaveLength(1);
  });

  it('is told again with the URIs, if it lost a meter', async () => {
    const { outcome, told } = await during((core) =>
      core.admin.consents.revoke({ usage_point: 'a', reason: 'sold' }, OPERATOR),
    );
    expect([outcome, told.at(-1)]).toEqual([
      'tokens',
      ['authorization.usage_point_removed', 'https://utility.example/7', ['a']],
    ]);
  });

  it('is told with the URIs, if it ran out', async () => {
    const { outcome, told } = await during((core) => core.clock.advance(300));
    expect([outcome, ...told]).toEqual(['invalid_grant', ['authorization.ended', 'https://utility.example/7', []]]);
  });

  it('is nothing to tell of, as a rule', async () => {
    expect(await during(() => {})).toMatchObject({ outcome: 'tokens', told: [] });
  });
});

describe('a process without a webhook of its own', () => {
  async function deployment(settings) {
    const shared = { storage: createMemoryStorage(), clock: createTestClock() };
    const [eventSender, secrets] = [recordingSender(), {}];
    const server = await openCore({ settings, secrets, overrides: { ...shared, eventSender } });
    const script = await openCore({ settings, secrets, overrides: shared });
    const endOne = async () => script.admin.consents.end((await server.connect()).id, {}, OPERATOR);
    return {
      server,
      script,
      eventSender,
      endOne,
      waiting: async () => (await script.admin.deliveries.list()).items.length,
    };
  }

  it('queues events for the servers that send them, also after retention has removed their word', async () => {
    const { server, script, eventSender, endOne } = await deployment({ ESPI_AUDIT_RETENTION_DAYS: '1' });
    await endOne();
    await script.runJobs();
    await server.runJobs();
    server.clock.advance(2 * DAY_SECONDS);
    await server.runJobs();
    await endOne();
    await server.runJobs();
    expect([eventSender.events.length, (await server.audit({ type: 'events.configured' })).length]).toEqual([2, 1]);
  });

  it('stops, with a warning, once nobody has tried an event for a day, until a server sends again', async () => {
    const { server, script, endOne, waiting } = await deployment();
    await endOne();
    script.clock.advance(DAY_SECONDS);
    await script.runJobs('janitor');
    await endOne();
    expect([await waiting(), script.log.filter((line) => line.level === 'warn').length]).toEqual([1, 1]);
    await server.runJobs('janitor');
    await endOne();
    expect(await waiting()).toBe(2);
  });
});

describe('an event that was never delivered', () => {
  async function withFailedEvents(count, settings) {
    const eventSender = { send: () => Promise.reject(new Error('refused')) };
    const core = await openCore({
      settings: { ESPI_WEBHOOK_MAX_ATTEMPTS: '1', ...settings },
      overrides: { eventSender },
    });
    const endOne = async () => core.revoke((await core.connect()).refresh_token);
    await times(count, endOne);
    await core.runJobs('outbox');
    return { core, endOne, waiting: async () => (await core.admin.deliveries.list()).items };
  }

  it('is kept as long as an ended consent, and no longer', async () => {
    const { core, endOne, waiting } = await withFailedEvents(2, { ESPI_CONSENT_RETENTION_DAYS: '30' });
    await endOne();
    core.clock.advance(30 * DAY_SECONDS);
    await core.runJobs('janitor');
    expect((await waiting()).map(({ status }) => status)).toEqual(['failed', 'failed', 'pending']);
    core.clock.advance(1);
    await core.runJobs('janitor');
    expect(await waiting()).toEqual([]);
  });

  it('is kept for ever, like ended consents and the audit log, with a retention of 0', async () => {
    const { core, waiting } = await withFailedEvents(1, {
      ESPI_CONSENT_RETENTION_DAYS: '0',
      ESPI_AUDIT_RETENTION_DAYS: '0',
    });
    await core.runJobs('audit chain');
    core.clock.advance(9999 * DAY_SECONDS);
    await core.runJobs('janitor');
    expect(
      [await waiting(), await core.consents(), await core.audit({ type: 'consent.approved' })].map(
        ({ length }) => length,
      ),
    ).toEqual([1, 1, 1]);
  });

  it('can be discarded, alone or with all that have failed, and the log says by whom', async () => {
    const { core, endOne, waiting } = await withFailedEvents(3);
    await endOne();
    const [first] = await waiting();
    await core.admin.deliveries.discard(first.id, OPERATOR);
    expect(await core.audit({ type: 'event.discarded' })).toMatchObject([
      { actor: OPERATOR, authorization_id: first.event.data.id, details: { delivery: first.id } },
    ]);
    await expect(core.admin.deliveries.discard(first.id, OPERATOR)).rejects.toMatchObject({ kind: 'not_found' });
    expect([await core.admin.deliveries.discardFailed(OPERATOR), await waiting()]).toMatchObject([
      2,
      [{ status: 'pending' }],
    ]);
  });
});
