import { expect, it } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { readAllPages } from '../../src/domain/paging.js';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { OPERATOR, openCore } from '../support/core.js';

async function expectHistoryOfAMeter(core) {
  const ids = [];
  for (const [sub, up] of [
    ['1', ['a']],
    ['2', ['a', 'b']],
    ['3', ['b']],
    ['4', ['a', 'c']],
  ]) {
    ids.unshift((await core.connect({}, { sub, up })).id);
    core.clock.advance(1);
  }
  await core.admin.consents.revoke({ usage_point: 'a', reason: 'sold' }, OPERATOR);
  await core.admin.consents.revoke({ usage_point: 'b', customer: '3', reason: 'sold' }, OPERATOR);
  const current = await core.connect({}, { sub: '5', up: ['a'] });

  const customers = async (query) =>
    (await readAllPages((cursor) => core.admin.consents.list({ usage_point: 'a', limit: 1, cursor, ...query }))).items
      .map((one) => one.customer)
      .join();
  expect([
    await customers(),
    await customers({ status: 'revoked' }),
    await customers({ customer: '2' }),
    await customers({ client_id: 'other' }),
  ]).toEqual(['5,4,2,1', '1', '2', '']);
  expect(await core.admin.consents.get(ids[0])).toMatchObject({ usage_points: ['c'], removed_usage_points: ['a'] });
  expect(await core.admin.consents.revoke({ usage_point: 'a', reason: 'again' }, OPERATOR)).toEqual({
    revoked: 1,
    updated: 0,
  });
  expect(await core.isActive(current.access_token)).toBe(false);
}

onEach(['memory', ...SQL], (backend) => {
  it('answers "who had this meter?" with the consents that have lost it too', async () => {
    await expectHistoryOfAMeter(await openCore({ settings: await backendSettings(backend) }));
  });
});

it('answers it from the audit log on a store that has no index for it', async () => {
  const storage = createMemoryStorage();
  storage.consents.listByRemovedUsagePoint = undefined;
  await expectHistoryOfAMeter(await openCore({ overrides: { storage } }));
});
