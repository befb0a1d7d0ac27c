import { expect, it, vi } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { createTestClock } from '../../src/testing/test-clock.js';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { CONSOLE_ON, importMany, paperFor, signedIn } from '../support/console.js';
import { OPERATOR, openCore } from '../support/core.js';
import { form } from '../support/samples.js';
import { startServer } from '../support/server.js';

const START = Date.UTC(2026, 11, 31, 12);
const ALWAYS = { from: '2000-01-01', until: '2099-12-31' };
const count = async (core) => {
  await core.runJobs('audit chain');
  await core.runJobs('reports');
};

onEach(['memory', ...SQL], (backend) => {
  it('counts by client, reason, kind and origin, for any period, the same before and after the counter has run', async () => {
    const overrides = {
      clock: createTestClock(START),
      ...(backend === 'memory' && { storage: createMemoryStorage() }),
    };
    const options = {
      settings: { ...(await backendSettings(backend)), ESPI_REFRESH_IDLE_SECONDS: '864000' },
      overrides,
      secrets: {},
    };
    const [core, second] = [await openCore(options), await openCore(options)];
    const first = await core.connect({ scope: 'FB=4_5_54' });
    await second.connect({ client_id: 'other', scope: 'FB=4_15' });
    await core.deny(await core.authorize());
    await second.begin();
    await count(second);
    core.clock.advance(86_400);
    await paperFor(core, '7');
    await importMany(core, 2);
    await core.admin.consents.end(first.id, { reason: 'Move-out: ticket 7' }, OPERATOR);
    await core.begin();

    const day = (date, on = core) => on.admin.report({ from: date, until: date });
    const reports = async () => [await day('2026-12-31'), await day('2027-01-01')];
    const [old, recent] = await reports();
    expect(old).toMatchObject({
      complete: true,
      counted_since: new Date(START).toISOString(),
      flows_counted_since: new Date(START).toISOString(),
    });
    expect(old.totals).toMatchObject({
      granted: 2,
      live: 2,
      ended: 0,
      flows: { begun: 4, approved: 2, denied: 1, abandoned: 1, in_progress: 0 },
    });
    expect(recent.clients).toEqual([
      {
        client_id: 'app',
        client_name: 'Sample App',
        granted: 3,
        live: 3,
        ended: 1,
        ended_by_reason: { 'move-out': 1 },
        by_kind: { electricity: { granted: 3, live: 3, ended: 1 }, customer: { granted: 0, live: 0, ended: 1 } },
        by_origin: {
          online: { granted: 0, live: 0, ended: 1 },
          imported: { granted: 2, live: 2, ended: 0 },
          offline: { granted: 1, live: 1, ended: 0 },
        },
        flows: { begun: 1, approved: 0, denied: 0, abandoned: 0, in_progress: 1 },
      },
      expect.objectContaining({ client_id: 'other', live: 1, by_kind: { billing: { granted: 0, live: 1, ended: 0 } } }),
    ]);
    await Promise.all([count(core), count(second), count(core)]);
    expect([await reports(), await day('2027-01-01', await openCore(options))]).toEqual([[old, recent], recent]);

    // An expiry belongs to the day on which it fell, however late the janitor comes.
    core.clock.advance(40 * 86_400);
    await core.runJobs('janitor');
    expect((await day('2027-01-10')).totals).toMatchObject({ live: 3, ended_by_reason: { idle: 1 } });
    expect((await core.admin.report({ ...ALWAYS, client_id: 'app' })).totals).toMatchObject({
      granted: 4,
      live: 1,
      ended: 3,
      flows: { abandoned: 2, in_progress: 0 },
    });
  });
});

it('keeps its figures when retention removes the entries and the consents, and lets none go uncounted', async () => {
  const core = await openCore({ settings: { ESPI_AUDIT_RETENTION_DAYS: '1', ESPI_CONSENT_RETENTION_DAYS: '1' } });
  await importMany(core, 600);
  await core.revoke((await core.connect()).refresh_token);
  await core.runJobs('audit chain');
  core.clock.advance(2 * 86_400);
  for (let run = 0; run < 2; run++) await core.runJobs('janitor');
  expect([await core.audit(), await core.consents({ customer: '42' })]).toEqual([[], []]);
  expect((await core.admin.report(ALWAYS)).totals).toMatchObject({
    granted: 601,
    live: 600,
    ended_by_reason: { revoked_by_client: 1 },
  });
});

it('says since when it counts, and leaves an older consent out of every figure', async () => {
  const overrides = { storage: createMemoryStorage(), clock: createTestClock(START) };
  const before = await openCore({ overrides, settings: { ESPI_REPORTS: 'off', ESPI_AUDIT_RETENTION_DAYS: '1' } });
  await expect(before.admin.report(ALWAYS)).rejects.toThrow('ESPI_REPORTS');
  await before.connect();
  await before.runJobs();
  before.clock.advance(2 * 86_400);
  await before.connect();
  await before.runJobs();

  const core = await openCore({ overrides, clients: [] });
  expect(await core.admin.consents.revoke({ customer: '42', reason: 'move-out' }, OPERATOR)).toMatchObject({
    revoked: 2,
  });
  const expected = {
    counted_since: new Date(core.clock.now()).toISOString(),
    totals: { granted: 1, ended: 1, live: 0, flows: { begun: 0, abandoned: 0 } },
  };
  expect(await core.admin.report(ALWAYS)).toMatchObject(expected);
  await count(core);
  expect(await core.admin.report(ALWAYS)).toMatchObject(expected);
});

it('loses no begun flow to a failed write or a stop, and counts none twice', async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  await core.begin();
  vi.spyOn(storage.tallies, 'advance').mockRejectedValueOnce(new Error('down')).mockResolvedValueOnce(false);
  await expect(core.runJobs('reports')).rejects.toThrow('down');
  await core.runJobs('reports');
  const server = await startServer({ overrides: { storage }, clients: [] });
  await server.begin();
  await server.stop();
  expect((await core.admin.report(ALWAYS)).totals.flows.begun).toBe(2);
});

it('counts an entry once although it is chained and counted while the report reads', async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  for (const [store, member] of [
    [storage.audit, 'listUnchained'],
    [storage.tallies, 'totals'],
  ]) {
    await paperFor(core, '7');
    const original = store[member];
    store[member] = async (...given) => {
      store[member] = original;
      if (member === 'totals') await count(core);
      return original(...given).finally(() => count(core));
    };
    expect((await core.admin.report(ALWAYS)).totals.granted).toBe((await core.consents()).length);
  }
});

it('says on a page that its figures are too low while counting lags', async () => {
  const storage = createMemoryStorage();
  vi.spyOn(storage.tallies, 'advance').mockRejectedValue(new Error('down'));
  const server = await startServer({ settings: CONSOLE_ON, overrides: { storage } });
  await importMany(server, 2100);
  expect((await (await signedIn(server, 'viewer')).get('')).words).toContain('still too low');
  const { json } = await server.admin('GET', `/report?${form(ALWAYS)}`);
  expect(json).toMatchObject({ complete: true, totals: { live: 2100 } });
  expect((await server.admin('GET', '/report?from=2027-02-01&until=2027-01-01')).status).toBe(400);
  expect(
    (await server.withToken(await server.clientToken('dc'), 'GET', `/admin/v1/report?${form(ALWAYS)}`)).status,
  ).toBe(403);
});

it('removes no audit entry while some are still to be counted', async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage }, settings: { ESPI_AUDIT_RETENTION_DAYS: '1' } });
  await importMany(core, 1100);
  await core.runJobs('audit chain');
  const { length } = await storage.audit.listChained(0, 2000);
  core.clock.advance(2 * 86_400);
  await core.runJobs('janitor');
  expect(await storage.audit.listChained(0, 2000)).toHaveLength(length);
  await core.runJobs('reports');
  expect((await storage.tallies.progress()).sequence).toBe(length);
});

it("counts no entry that claims a place beyond the chain's head", async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  await paperFor(core, '7');
  await core.runJobs('audit chain');
  const { listChained } = storage.audit;
  const last = (await listChained(0, 100)).at(-1);
  const forged = { ...last, id: `${last.id}0`, chained: { ...last.chained, sequence: 1000 } };
  storage.audit.listChained = async (after, limit) => [...(await listChained(after, limit)), forged];
  await core.runJobs('reports');
  await paperFor(core, '8');
  await count(core);
  expect((await core.admin.report(ALWAYS)).totals.granted).toBe(2);
});
