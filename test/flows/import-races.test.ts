// An import plans first and writes second. These are the things that can come between the two, or cut the second short.
import { expect, it } from 'vitest';
import { ProvisioningRefusedError } from '../../src/domain/errors.js';
import { OPERATOR, openCore } from '../support/core.js';
import { importRows, row, sourceOf, works } from '../support/imports.js';

const ENDED = { ends_at: '2021-01-01' };
const URI = { authorization_uri: 'https://utility.example/Authorization/77' };
const DATED = { approved_at: '2020-05-05' };
const FORM = { client_id: 'app', customer: '42', scope: 'FB=4_5', approved_at: '2020-05-05', reference: 'F-1' };
const OVERTAKEN = 'Run this one again';
const others = (count) => Array.from({ length: count }, (_, index) => row(`other ${index}`, { customer: `c${index}` }));

/** Imports the rows. `before` is called with the number of each reading and row, ahead of that row. */
function importWith(core, rows, before, options) {
  let readings = 0;
  async function* read() {
    const reading = ++readings;
    for (const given of sourceOf(rows).rows()) {
      await before(reading, given.line);
      yield given;
    }
  }
  return core.admin.consents.import({ rows: read }, 'operator:mover', options);
}

const importOvertaken = (core, rows, meanwhile) =>
  importWith(core, rows, (reading, line) => reading === 2 && line === 1 && meanwhile());

const liveOf = async (core, customer) => (await core.admin.consents.list({ customer, status: 'active' })).items;

it.each([
  ['has ended', row('t', ENDED), row('t')],
  ['has ended, and has only its id', row(undefined, { ...ENDED, source_id: 's' }), row('t', { source_id: 's' })],
  ['has lost a meter', row('t', { usage_points: 'a' }), row('t')],
  ['has a new token', row('new', { source_id: 's' }), row('t', { source_id: 's' })],
  ["is another customer's", row('t'), row('t', { customer: '43' })],
])('stops if another import has just brought a grant that in this file %s', async (_, own, theirs) => {
  const core = await openCore();
  await expect(importOvertaken(core, [own], () => importRows(core, [theirs]))).rejects.toThrow(OVERTAKEN);
});

it("stops if staff have just recorded another customer's form under a row's reference", async () => {
  const core = await openCore();
  const theirs = () => core.admin.consents.create({ ...FORM, customer: '43' }, OPERATOR);
  await expect(importOvertaken(core, [{ ...FORM, origin: 'offline' }], theirs)).rejects.toThrow(OVERTAKEN);
});

it('leaves nothing out if a row turns bad because the custodian refuses it', async () => {
  const provision = () => Promise.reject(new ProvisioningRefusedError('no such account'));
  const core = await openCore({ overrides: { provisioner: { provision } } });
  await importRows(core, [row('t', { customer: '43' })]);
  const report = await importRows(core, [{ ...FORM, origin: 'offline' }], { complete: true });
  expect([report.invalid, report.left_out, await works(core, 't')]).toEqual([1, 0, true]);
});

it('warns of a live row whose grant another import has just brought as ended', async () => {
  const core = await openCore();
  const report = await importOvertaken(core, [row('t')], () => importRows(core, [row('t', ENDED)]));
  expect(report).toMatchObject({ imported: 0, ended: 1, warnings: [{ line: 1 }] });
});

it.each([[row('t')], [row('t', ENDED)], [row(undefined, { ...ENDED, source_id: 's' })]])(
  'passes over %j if another import has just brought the very same',
  async (same) => {
    const core = await openCore();
    const report = await importOvertaken(core, [same], () => importRows(core, [same]));
    expect(report).toMatchObject({ imported: 0, [same.ends_at ? 'ended' : 'unchanged']: 1, warned: 0 });
  },
);

it("does not double a customer's new grant that another import has just brought with another token", async () => {
  const core = await openCore();
  await importRows(core, [row('old')]);
  const theirs = () => importRows(core, [row('old'), row('first', { ...URI, usage_points: 'c' })]);
  const own = [row('old'), row('rotated', { ...URI, usage_points: 'c' })];
  await expect(importOvertaken(core, own, theirs)).rejects.toThrow(OVERTAKEN);
  expect(await importRows(core, own)).toMatchObject({ imported: 0, updated: 1 });
  expect(await liveOf(core, '42')).toHaveLength(2);
});

it("does not take another import's copies of its own rows for consents that it leaves out", async () => {
  const core = await openCore();
  const rows = others(800);
  const theirs = (reading, line) => reading === 1 && line === rows.length && importRows(core, rows);
  await importRows(core, [row('gone')]);
  expect(await importWith(core, rows, theirs, { complete: true })).toMatchObject({ unchanged: 800, left_out: 1 });
  expect(await core.audit({ type: 'consent.revoked' })).toMatchObject([{ customer: '42' }]);
});

it.each([
  ['live', [row('new', URI), ...others(520), row('second', { usage_points: 'c' })], row('old', URI)],
  ['live', [row('new', DATED), row('over', { ...ENDED, usage_points: 'c' })], row('old', DATED)],
  ['ended', [row('new', DATED), row('over', { ...ENDED, usage_points: 'c' })], row(undefined, { ...DATED, ...ENDED })],
])(
  "stops before it writes any of a customer's new grants, if another import has brought one as %s",
  async (state, own, theirs) => {
    const core = await openCore();
    await expect(importOvertaken(core, own, () => importRows(core, [theirs]))).rejects.toThrow(OVERTAKEN);
    expect(await importRows(core, own)).toMatchObject({ invalid: 0 });
    expect([await works(core, 'old'), await works(core, 'new')]).toEqual([false, state === 'live']);
  },
);

it("lets two imports of the same rows share out each customer's grants, in any order", async () => {
  const core = await openCore();
  const rows = Array.from({ length: 600 }, (_, index) =>
    row(`t${index}`, { customer: `c${index % 100}`, usage_points: `m${index}`, ...(index % 7 === 0 && ENDED) }),
  );
  const [one, other] = await Promise.all([importRows(core, rows), importRows(core, rows.toReversed())]);
  expect(one.imported + other.imported).toBe(rows.filter(({ ends_at }) => !ends_at).length);
});

it.each([{}, URI, DATED])(
  'brings a live row after an interruption, although an ended one like it came before: %j',
  async (fields) => {
    const core = await openCore();
    const rows = [row(undefined, { ...fields, ...ENDED }), ...others(600), row('live', fields)];
    const cut = (reading, line) => reading === 2 && line === 550 && Promise.reject(new Error('interrupted'));
    await expect(importWith(core, rows, cut)).rejects.toThrow('interrupted');
    expect(await importRows(core, rows)).toMatchObject({ ended: 1, invalid: 0, warned: 0 });
    expect(await works(core, 'live')).toBe(true);
    // The ended row has left its trace all the same.
    expect(await importRows(core, [row('live', fields), row('stale', fields)], { dryRun: true })).not.toMatchObject({
      imported: 1,
    });
  },
);
