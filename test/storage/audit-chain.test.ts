import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { backendSettings, onEach, SQL, withSql } from '../support/backends.js';
import { openCore } from '../support/core.js';
import { times } from '../support/samples.js';

const DAY = 86_400;

/** Ten entries: two keys, four clients, and then four approvals. */
async function logOfTen(backend, settings = {}) {
  const database = await backendSettings(backend);
  const core = await openCore({ settings: { ...database, ...settings } });
  await times(4, () => core.connect());
  await core.runJobs('audit chain');
  return {
    core,
    tamper: (statement) => withSql(database, (db) => sql.raw(statement).execute(db)),
    verify: () => core.admin.audit.verify(),
  };
}

onEach(SQL, (backend) => {
  it('stays valid while three instances write, chain and verify at once', async () => {
    const options = { settings: await backendSettings(backend), secrets: {} };
    const cores = [await openCore(options), await openCore(options), await openCore(options)];
    await times(60, async (index) => {
      const core = cores[index % 3];
      await core.revoke((await core.connect()).refresh_token);
      await core.runJobs('audit chain');
      expect((await core.admin.audit.verify()).first_problem).toBeNull();
    });
    await cores[0].runJobs('audit chain');
    expect(await cores[1].admin.audit.verify()).toMatchObject({
      ok: true,
      entries: 126,
      unchained: 0,
      head: { sequence: 126 },
    });
  });

  it.each([
    [
      'an altered detail',
      "update audit_entries set document = replace(document, 'meter-1', 'meter-2') where sequence in (8, 9)",
      8,
      /altered/,
    ],
    ['a removed entry', 'delete from audit_entries where sequence = 4', 4, /removed/],
    ['a removed tail', 'delete from audit_entries where sequence > 8', 9, /removed/],
  ])('finds %s, and names the first bad entry', async (_, statement, sequence, problem) => {
    const { tamper, verify } = await logOfTen(backend);
    expect(await verify()).toMatchObject({ ok: true, entries: 10 });
    await tamper(statement);
    expect(await verify()).toMatchObject({
      ok: false,
      first_problem: { sequence, problem: expect.stringMatching(problem) },
    });
  });
});

it.each([
  'id',
  'occurred_at',
  'type',
  'actor_key',
  'client_key',
  'customer_key',
  'consent_key',
  'document',
  'mac',
  'link',
])('finds a change to the column %s', async (column) => {
  const { tamper, verify } = await logOfTen('sqlite');
  await tamper(`update audit_entries set ${column} = '7' where sequence = 8`);
  expect((await verify()).first_problem.sequence).toBe(8);
});

it.each([
  ['a removed start', ['delete from audit_entries where sequence <= 2']],
  [
    'two entries swapped',
    [
      [7, 99],
      [8, 7],
      [99, 8],
    ].map(([from, to]) => `update audit_entries set sequence = ${to} where sequence = ${from}`),
  ],
  ['an entry moved before the start', ['update audit_entries set sequence = -1 where sequence = 10']],
  ['a removed record of the ends', ['delete from audit_chain']],
  ['a log wiped whole', ['delete from audit_chain', 'delete from audit_entries']],
])('finds %s', async (_, statements) => {
  const { tamper, verify } = await logOfTen('sqlite');
  for (const statement of statements) await tamper(statement);
  expect((await verify()).ok).toBe(false);
});

it('does not vouch for an entry that was altered before it was chained', async () => {
  const { core, tamper, verify } = await logOfTen('sqlite');
  await times(2, () => core.connect());
  await tamper("update audit_entries set type = 'consent.denied' where id = (select max(id) from audit_entries)");
  expect(await verify()).toMatchObject({ problems: 1, unchained: 2 });
  await core.runJobs('audit chain');
  expect(await verify()).toMatchObject({ problems: 1, unchained: 0, first_problem: { sequence: 12 } });
});

it('still verifies after retention, which stops at an entry that does not', async () => {
  const { core, tamper, verify } = await logOfTen('sqlite', { ESPI_AUDIT_RETENTION_DAYS: '30' });
  core.clock.advance(31 * DAY);
  await times(2, () => core.connect());
  await core.runJobs('audit chain');
  await core.runJobs('janitor');
  expect(await verify()).toMatchObject({ ok: true, entries: 2 });

  await tamper('update audit_entries set occurred_at = 0 where sequence = 11');
  await core.runJobs('janitor');
  expect(await verify()).toMatchObject({ entries: 2, first_problem: { sequence: 11 } });
});
