// A newer export of consents that are here already.
import { expect, it, vi } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { OPERATOR, openCore } from '../support/core.js';
import { importRows, row, withAccess, works } from '../support/imports.js';

const URI = { authorization_uri: 'https://old.example/Authorization/1' };

async function open(settings = {}) {
  const storage = createMemoryStorage();
  return { storage, core: await openCore({ settings, overrides: { storage } }) };
}

it.each([
  ['access token', 'refresh'],
  ['pair of tokens', 'newer refresh'],
])('completes a run that stored a new %s and was interrupted before they could be found', async (_, refresh) => {
  const { core, storage } = await open();
  await importRows(core, [row('refresh', { ...URI, ...withAccess(core, 'access') })]);
  const newer = [row(refresh, { ...URI, ...withAccess(core, 'newer access') })];
  vi.spyOn(storage.consents.imports, 'addAliases').mockRejectedValueOnce(new Error('lost'));
  await expect(importRows(core, newer)).rejects.toThrow('lost');

  expect(await importRows(core, newer)).toMatchObject({ unchanged: 1 });
  expect(await Promise.all(['access', 'newer access', refresh].map((token) => works(core, token)))).toEqual([
    false,
    true,
    true,
  ]);
});

it('stores no name for the tokens that a consent has been given here', async () => {
  const { core, storage } = await open();
  await importRows(core, [row('old', URI)]);
  const { access_token } = await core.refresh('old');
  const addAliases = vi.spyOn(storage.consents.imports, 'addAliases');
  expect(await importRows(core, [row('newer', { ...URI, usage_points: 'a' })])).toMatchObject({ updated: 1 });
  expect([addAliases.mock.calls, await works(core, 'newer')]).toEqual([[], false]);
  expect(await core.introspect(access_token)).toMatchObject({ active: true, usage_points: ['a'] });
});

it('writes nothing for a row that is as it was', async () => {
  const { core, storage } = await open();
  const rows = [row('one', withAccess(core, 'access')), row('two', { customer: '2' })];
  await importRows(core, rows);
  const addAliases = vi.spyOn(storage.consents.imports, 'addAliases');
  expect([(await importRows(core, rows)).unchanged, addAliases.mock.calls]).toEqual([2, []]);
});

it('refuses the access token of another consent in a row whose own is gone or new', async () => {
  const { core } = await open({ ESPI_CONSENT_RETENTION_DAYS: '1' });
  await importRows(core, [row('purged', { customer: '1', ...withAccess(core, 'taken') })]);
  await core.revoke('purged');
  core.clock.advance(2 * 86_400);
  await core.runJobs('janitor');
  expect(await importRows(core, [row('new', { customer: '2', ...withAccess(core, 'taken') })])).toMatchObject({
    imported: 0,
    problems: [{ column: 'access_token' }],
  });
  expect(await importRows(core, [row('purged', { customer: '1', ...withAccess(core, 'taken') })])).toMatchObject({
    ended: 1,
  });
  expect([await core.isActive('taken'), await core.consents()]).toEqual([false, []]);
});

it('takes a rotated token only for the consent that came from the same source', async () => {
  const { core } = await open();
  await importRows(core, [row('first', URI)]);
  const elsewhere = { authorization_uri: 'https://old.example/Authorization/2' };
  expect(await importRows(core, [row('rotated', URI), row('second', elsewhere)])).toMatchObject({
    imported: 1,
    updated: 1,
  });
  expect(await Promise.all(['first', 'rotated', 'second'].map((token) => works(core, token)))).toEqual([
    false,
    true,
    true,
  ]);
});

it('leaves a consent that was made here alone when a file has its tokens', async () => {
  const { core } = await open();
  const own = await core.connect({ scope: 'FB=4_5' });
  const same = row(own.refresh_token, { scope: own.scope, usage_points: 'meter-1' });
  expect(await importRows(core, [same])).toMatchObject({ imported: 0, unchanged: 1 });

  // The check finds the theft, so the good row beside it is not written either.
  const stolen = [{ ...same, customer: 'thief' }, row('good')];
  expect(await importRows(core, stolen)).toMatchObject({ written: false, problems: [{ line: 1 }] });

  await core.admin.consents.end(own.id, {}, OPERATOR);
  expect(await importRows(core, [same])).toMatchObject({ imported: 0, ended: 1 });
  expect([await works(core, own.refresh_token), (await core.consents()).length]).toEqual([false, 1]);
});

it('tells eight consents that are alike apart at a later import, and takes any more for new ones', async () => {
  const { core } = await open();
  const twins = (version) => Array.from({ length: 9 }, (_, twin) => row(`${twin} ${version}`));
  await importRows(core, twins(1));
  expect(await importRows(core, twins(2))).toMatchObject({ updated: 8, imported: 1 });
});
