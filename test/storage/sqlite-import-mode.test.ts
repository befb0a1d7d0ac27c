import { existsSync, statSync, symlinkSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../src/adapters/sql/connection/database.js';
import { plain } from '../../src/adapters/sql/connection/driver.js';
import { rowsOf } from '../../src/adapters/sql/statements/plan.js';
import { openSqlStorage } from '../../src/adapters/sql/storage.js';
import { BackgroundCheckpoints } from '../../src/adapters/sql/vendors/sqlite/background-checkpoints.js';
import { ConnectionThread } from '../../src/adapters/sql/vendors/sqlite/connection-thread.js';
import { SqliteImportMode } from '../../src/adapters/sql/vendors/sqlite/import-mode.js';
import { createVendor } from '../../src/adapters/sql/vendors/sqlite/vendor.js';
import { aConsent, anEntry } from '../../src/testing/contract/samples.js';
import { tempFolder } from '../support/temp-folder.js';

const BATCH_BYTES = 200_000;
const [NORMAL, FULL] = [1, 2];

async function openAt(path) {
  const database = new Database(createVendor({ url: `sqlite:${path}` }), 60_000);
  onTestFinished(() => database.close());
  const send = (mode, sql) => database.send(mode, rowsOf(plain(sql)));
  await send('write', 'create table if not exists batches (content blob)');
  const addBatch = () => send('import', `insert into batches values (randomblob(${BATCH_BYTES}))`);
  const pragma = async (name, mode = 'read') => (await send(mode, `pragma ${name}`))[0][name];
  return { database, send, addBatch, pragma, finish: () => database.vendor.importMode.finish() };
}

it('starts the log again each time that it has grown long, and no sooner', async () => {
  const path = join(tempFolder(), 'import.db');
  const { send, addBatch } = await openAt(path);
  const checkpoints = new BackgroundCheckpoints(path, (10 * BATCH_BYTES) / 4096);
  onTestFinished(() => checkpoints.stop());
  for (let batch = 0; batch < 50; batch++) {
    await checkpoints.beforeWrite();
    await addBatch();
    await checkpoints.afterWrite();
  }
  expect(await send('read', 'select count(*) as count from batches')).toEqual([{ count: 50 }]);
  expect(statSync(`${path}-wal`).size / BATCH_BYTES).toBeCloseTo(10.5, 0);
});

it('leaves the connection and the folder as they were', async () => {
  const path = join(tempFolder(), 'import.db');
  const { database, send, addBatch, pragma, finish } = await openAt(path);
  await addBatch();
  expect(await send('import read', 'select count(*) as count from batches')).toEqual([{ count: 1 }]);
  expect(await pragma('wal_autocheckpoint')).toBeGreaterThan(8192);

  await finish();
  expect(await pragma('wal_autocheckpoint')).toBe(8192);
  await database.close();
  expect(existsSync(`${path}-wal`)).toBe(false);
});

it("lets only the import's own commits go without a sync, even when one fails", async () => {
  const { send, pragma } = await openAt(join(tempFolder(), 'import.db'));
  const modes = ['import', 'transaction', 'import', 'transaction', 'transaction'];
  expect(await Promise.all(modes.map((mode) => pragma('synchronous', mode)))).toEqual(
    modes.map((mode) => (mode === 'import' ? NORMAL : FULL)),
  );
  await expect(send('import', 'insert into missing values (1)')).rejects.toThrow();
  expect(await pragma('synchronous', 'transaction')).toBe(FULL);
});

it("takes a large import's small batches too, but never a form that staff record meanwhile", async () => {
  const storage = await openSqlStorage({ url: `sqlite:${join(tempFolder(), 'import.db')}`, timeout: 60_000 }, true);
  onTestFinished(() => storage.close());
  const unsynced = vi.spyOn(SqliteImportMode.prototype, 'connect');
  onTestFinished(() => unsynced.mockRestore());
  async function isUnsynced(count, isImported) {
    const provenance = { origin: 'offline', isImported, at: 1, by: 'operator:sample' };
    const arrival = () => ({ consent: aConsent({ provenance }), audit: anEntry(), aliases: [], deliveries: [] });
    unsynced.mockClear();
    expect(await storage.consents.imports.add(Array.from({ length: count }, arrival))).toBe(true);
    return unsynced.mock.calls.length > 0;
  }
  expect([await isUnsynced(1, true), await isUnsynced(100, true)]).toEqual([false, true]);
  expect([await isUnsynced(1, true), await isUnsynced(1, undefined)]).toEqual([true, false]);
  await storage.consents.imports.flush();
  expect(await isUnsynced(1, true)).toBe(false);
});

it('has finished only once the log is synced, also where the file is a link', async () => {
  const folder = tempFolder();
  await (await openAt(join(folder, 'real.db'))).database.close();
  symlinkSync(join(folder, 'real.db'), join(folder, 'link.db'));
  const { addBatch, finish } = await openAt(join(folder, 'link.db'));
  const handle = await open(import.meta.filename);
  const sync = vi.spyOn(Object.getPrototypeOf(handle), 'sync').mockRejectedValueOnce(new Error('disk full'));
  onTestFinished(() => sync.mockRestore());
  await handle.close();

  await addBatch();
  await expect(finish()).rejects.toThrow('disk full');
  await finish();
  expect(sync).toHaveBeenCalledTimes(2);

  // What a killed import has left is not synced either, and the next one may find nothing to add to it.
  await (await openAt(join(folder, 'real.db'))).finish();
  expect(sync).toHaveBeenCalledTimes(3);
});

it('lets any other write take its turn between two of its own', async () => {
  const { send } = await openAt(join(tempFolder(), 'import.db'));
  const add = (mode, number) => send(mode, `insert into batches values (${number})`);
  await add('import', 0);
  await Promise.all(['import', 'transaction', 'import', 'write'].map((mode, index) => add(mode, index + 1)));
  expect((await send('read', 'select * from batches')).map(({ content }) => content)).toEqual([0, 1, 2, 3, 4]);
});

it('tells a taken key from other failures, and undoes the whole transaction', async () => {
  const { database, send } = await openAt(join(tempFolder(), 'import.db'));
  await send('write', 'create table keys (id text primary key)');
  const statements = ['a', 'b', 'a'].map((id) => ({ sql: 'insert into keys values (?)', parameters: [id] }));
  const error = await database.send('import write', { statements, read() {} }).catch((thrown) => thrown);
  expect(database.vendor.isTakenKey(error.cause.cause)).toBe(true);
  expect(await send('read', 'select * from keys')).toEqual([]);
});

it.each([1, 24, 25, 26, 50, 77])('inserts %i rows, or none if the last is taken', async (count) => {
  const { database, send } = await openAt(join(tempFolder(), 'import.db'));
  await send('write', 'create table keys (id text primary key, number integer)');
  await send('write', "insert into keys values ('taken', -1)");
  const rows = Array.from({ length: count }, (_, number) => ({ id: `key ${number}`, number }));
  for (const mode of ['write', 'transaction', 'import write']) {
    const plan = database.planner.insert({ keys: rows.with(-1, { id: 'taken', number: 0 }) });
    const error = await database.send(mode, plan).catch((thrown) => thrown);
    expect(database.vendor.isTakenKey(error.cause.cause)).toBe(true);
  }
  await database.send('write', database.planner.insert({ keys: rows }));
  expect(await send('read', 'select * from keys where number >= 0 order by number')).toEqual(rows);
});

it('reads on when another import finishes', async () => {
  const { database, finish } = await openAt(join(tempFolder(), 'import.db'));
  const session = await database.vendor.importMode.connectToRead();
  await session.send([plain('select 1')]);
  await finish();
  expect(await session.send([plain('select 1 as one')])).toEqual([{ rows: [{ one: 1 }] }]);
});

it('fails a write whose thread has failed', async () => {
  const thread = new ConnectionThread(join(tempFolder(), 'missing.db'), []);
  for (const _ of ['while it starts', 'after it has ended'])
    await expect(thread.send([plain('select 1')])).rejects.toThrow();
  await thread.close();
});

it('keeps no writer waiting for a thread that has failed', async () => {
  const checkpoints = new BackgroundCheckpoints(join(tempFolder(), 'missing.db'), 0);
  for (let write = 0; write < 3; write++) {
    await expect(checkpoints.beforeWrite()).resolves.toBeUndefined();
    await checkpoints.afterWrite();
  }
  await checkpoints.stop();
});
