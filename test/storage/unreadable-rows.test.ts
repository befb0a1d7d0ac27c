import { expect, it } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { readAllPages } from '../../src/domain/paging.js';
import { backendSettings, dumpTables, onEach, SQL, withSql } from '../support/backends.js';
import { OPERATOR, openCore } from '../support/core.js';
import { times } from '../support/samples.js';

const DAY_SECONDS = 86_400;
const DAMAGE = ['{', '{}', 'null'];

onEach(SQL, (backend) => {
  async function open(settings) {
    const database = await backendSettings(backend);
    const sent = [];
    const eventSender = { send: async (_id, body) => void sent.push(JSON.parse(body).data.id) };
    const core = await openCore({ settings: { ...database, ...settings }, overrides: { eventSender } });
    const damage = (table, id, document = '{') =>
      withSql(database, (db) => db.updateTable(table).set({ document }).where('id', '=', id).execute());
    const named = () =>
      [...new Set(core.log.filter((line) => line.msg === 'unreadable record set aside').map((line) => line.id))].sort();
    return { core, database, sent, damage, named };
  }

  it('ends the other consents in a bulk revocation, and names the unreadable ones wherever they fall in a batch', async () => {
    const { core, damage, named } = await open();
    const all = await times(120, () => core.connect());
    const listed = await core.consents({ limit: 200 });
    const bad = [listed[0].id, listed[49].id, listed[119].id];
    for (const [index, id] of bad.entries()) await damage('consents', id, DAMAGE[index]);

    expect(await core.admin.consents.revoke({ client_id: 'app', reason: 'breach' }, OPERATOR)).toEqual({
      revoked: 117,
      updated: 0,
      unreadable: bad,
    });
    expect(named()).toEqual(bad.toSorted());
    const answers = await Promise.all(all.map((one) => core.isActive(one.access_token).catch((error) => error.name)));
    expect(answers).toEqual(all.map(({ id }) => bad.includes(id) && 'UnavailableError'));
    const { items, unreadable } = await readAllPages((cursor) => core.admin.consents.list({ limit: 50, cursor }));
    expect([items.length, unreadable]).toEqual([117, bad]);
  });

  it('expires the other consents, comes back to one that has been repaired, and purges one that has not', async () => {
    const { core, database, damage, named } = await open({ ESPI_CONSENT_RETENTION_DAYS: '1' });
    const [bad, good] = [await core.code(), await core.code()];
    const { document } = (await dumpTables(database)).consents.find(({ id }) => id === bad.id);
    const stateOf = async ({ id }) => (await core.storage.consents.find(id)).state;
    await damage('consents', bad.id);
    core.clock.advance(300);
    await core.runJobs('janitor');
    expect([await stateOf(good), named()]).toEqual(['expired', [bad.id]]);
    expect(await core.storage.consents.listDue(core.clock.now(), 10)).toEqual([]);

    await damage('consents', bad.id, document);
    core.clock.advance(3600);
    await core.runJobs('janitor');
    expect(await stateOf(bad)).toBe('expired');

    await damage('consents', bad.id);
    core.clock.advance(2 * DAY_SECONDS);
    await core.runJobs('janitor');
    expect(await dumpTables(database)).toMatchObject({ consents: [], consent_usage_points: [] });
  });

  it('delivers the other events, and lets an unreadable one be seen and discarded', async () => {
    const { core, sent, damage, named } = await open();
    await times(20, async () => core.revoke((await core.connect()).refresh_token));
    const [{ id }] = (await core.admin.deliveries.list()).items;
    await damage('deliveries', id, '{}');
    await core.runJobs('outbox');
    expect([sent.length, named()]).toEqual([19, [id]]);
    expect(await core.admin.deliveries.list({ status: 'failed' })).toMatchObject({ items: [], unreadable: [id] });
    await core.admin.deliveries.discard(id, OPERATOR);
    expect(await core.admin.deliveries.list()).toEqual({ items: [], next_cursor: null });
  });

  it("finishes the other clients' revocations, and lists what it can", async () => {
    const { core, database, damage, named } = await open();
    await core.connect();
    await core.connect({ client_id: 'other' });
    await withSql(database, (db) =>
      db.updateTable('clients').set({ status: 'revoked' }).where('id', 'in', ['app', 'other']).execute(),
    );
    await damage('clients', 'app');
    await core.runJobs('janitor');
    expect([named(), await core.consents({ status: 'revoked' })]).toMatchObject([['app'], [{ client_id: 'other' }]]);
    expect(await core.consents({ client_id: 'app' })).toMatchObject([{ client_name: 'Sample App' }]);
    const { items, unreadable } = await readAllPages((cursor) => core.admin.clients.list({ limit: 1, cursor }));
    expect([items.length, unreadable]).toEqual([3, ['app']]);
  });

  it('goes on chaining beside an unreadable receipt key, which a rotation replaces', async () => {
    const { core, damage } = await open();
    const { id } = await core.connect();
    await damage('server_keys', 'receipt-1');
    await core.runJobs('audit chain');
    expect(await core.admin.audit.verify()).toMatchObject({ ok: true, unchained: 0 });
    await expect(core.admin.consents.receipt(id)).rejects.toThrow(/receipt-1.*keys rotate/);
    await core.admin.keys.rotate('receipt', OPERATOR);
    expect(await core.admin.consents.receipt(id)).toMatch(/^ey/);
  });
});

it("passes over a broken record from somebody's own store, but not over a store that is down", async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  const [bad, good] = [await core.connect(), await core.connect()];
  const before = await storage.consents.find(bad.id);
  await storage.consents.replace({
    before,
    after: { ...before, removedUsagePoints: undefined },
    audit: [],
    deliveries: [],
  });
  const revoke = () => core.admin.consents.revoke({ customer: '42', reason: 'r' }, OPERATOR);

  const { replace } = storage.consents;
  storage.consents.replace = () => Promise.reject(new Error('down'));
  await expect(revoke()).rejects.toMatchObject({ name: 'UnavailableError' });
  storage.consents.replace = replace;
  expect([await revoke(), await core.isActive(good.access_token)]).toEqual([
    { revoked: 1, updated: 0, unreadable: [bad.id] },
    false,
  ]);
});
