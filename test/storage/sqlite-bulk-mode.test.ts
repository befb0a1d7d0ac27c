import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, it } from 'vitest';
import { BulkMode } from '../../src/adapters/sql/sqlite/bulk-mode.js';
import { tempFolder } from '../support/temp-folder.js';

const BATCH_BYTES = 200_000;

/** Writes 40 batches, with a thread for the checkpoints that is given the file named `forTheThread`. */
async function afterBulkWrites(forTheThread) {
  const folder = tempFolder();
  const path = join(folder, 'bulk.db');
  const file = new Sqlite(path);
  file.exec('pragma journal_mode = WAL; create table batches (content blob)');
  const mode = new BulkMode(join(folder, forTheThread), (pragmas) => pragmas.map((pragma) => file.pragma(pragma)));
  const insert = file.prepare(`insert into batches values (randomblob(${BATCH_BYTES}))`);
  for (let batch = 0; batch < 40; batch++) await mode.write(async () => insert.run());
  return { file, mode, log: `${path}-wal`, count: file.prepare('select count(*) from batches').pluck().get() };
}

it('keeps the log short, and then leaves the connection and the folder as they were', async () => {
  const { file, mode, log, count } = await afterBulkWrites('bulk.db');
  expect(count).toBe(40);
  expect(statSync(log).size).toBeLessThan(20 * BATCH_BYTES);
  expect(file.pragma('cache_size', { simple: true })).toBeLessThan(-8192);

  await mode.end();
  expect(file.pragma('cache_size', { simple: true })).toBe(-8192);
  file.close();
  expect(existsSync(log)).toBe(false);
});

it('goes on writing if the thread has failed', async () => {
  const { file, mode, log, count } = await afterBulkWrites('missing.db');
  expect(count).toBe(40);
  expect(statSync(log).size).toBeGreaterThan(40 * BATCH_BYTES);
  await mode.end();
  file.close();
});
