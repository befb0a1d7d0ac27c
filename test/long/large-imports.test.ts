// Only imports of several batches reach a store's ways to write many consents at once.
import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { formatRefreshToken } from '../../src/domain/token/format.js';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { openCore } from '../support/core.js';
import { importRows, row, works } from '../support/imports.js';

const ROWS = 700;

/** Some customers have a grant in each of two batches, which are written at the same time. */
const exported = (name, fieldsOf = (_index) => ({})) =>
  Array.from({ length: ROWS }, (_, index) =>
    row(`${name} ${index}`, { source_id: `s${index}`, customer: `c${index % 600}`, ...fieldsOf(index) }),
  );

const working = async (core, rows) =>
  (await Promise.all(rows.map(({ refresh_token }) => works(core, refresh_token)))).filter(Boolean).length;

onEach(SQL, (backend) => {
  async function openWithFirstImport() {
    const core = await openCore({ settings: await backendSettings(backend) });
    expect(await importRows(core, exported('first'))).toMatchObject({ imported: ROWS });
    return core;
  }

  it('rotates, ends and moves consents in one batch, and finds them so afterwards', async () => {
    const core = await openWithFirstImport();
    const uri = { authorization_uri: 'https://utility.example/Authorization/moved' };
    const second = exported('second', (index) => [{ ends_at: '2021-01-01' }, { usage_points: 'a' }, uri][index]);
    expect(await importRows(core, second)).toMatchObject({ updated: ROWS });

    expect([await working(core, exported('first')), await working(core, second)]).toEqual([0, ROWS - 1]);
    expect(await core.audit({ type: 'consent.revoked' })).toHaveLength(1);
    expect(await importRows(core, [row('other', uri)])).toMatchObject({ problems: [{ column: 'authorization_uri' }] });
    expect(await importRows(core, second)).toMatchObject({ updated: 0, unchanged: ROWS - 1 });
  });

  it("keeps the trace of each ended row that has another espi-auth's token, in whichever batch", async () => {
    const core = await openCore({ settings: await backendSettings(backend) });
    const grants = Array.from({ length: 500 }, (_, index) => ({
      customer: `c${index % 250}`,
      usage_points: `m${index}`,
    }));
    const ended = grants.map((grant) =>
      row(formatRefreshToken('s'.repeat(43), randomUUID(), 'key'), { ...grant, ends_at: '2021-01-01' }),
    );
    expect(await importRows(core, ended)).toMatchObject({ ended: 500 });
    const older = grants.map((grant, index) => row(`older ${index}`, grant));
    expect(await importRows(core, older)).toMatchObject({ ended: 500, imported: 0 });
  });

  it.each([{}, { usage_points: 'a' }])('records each change once when two imports of %j race', async (fields) => {
    const core = await openWithFirstImport();
    const second = exported('second', () => fields);
    const [one, other] = await Promise.all([importRows(core, second), importRows(core, second)]);
    expect([one.updated + other.updated, await working(core, second)]).toEqual([ROWS, ROWS]);
    expect(await core.audit({ type: 'consent.reimported', limit: 1000 })).toHaveLength(ROWS);
  });
});
