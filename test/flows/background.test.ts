import { expect, it, vi } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { startJobs } from '../../src/app/background/schedule.js';
import { CONSOLE_ON, importMany } from '../support/console.js';
import { OPERATOR, openCore } from '../support/core.js';
import { recordingLogger } from '../support/samples.js';

async function open(settings = {}) {
  const storage = createMemoryStorage();
  return { storage, core: await openCore({ settings, overrides: { storage } }) };
}

it('keeps a job going through failures, and logs only the first of them and the recovery', async () => {
  const [logger, stop] = [recordingLogger(), vi.fn()];
  let turn: () => Promise<void>;
  const timer = {
    repeat(_, task) {
      turn = task;
      return stop;
    },
  };
  const run = vi.fn();
  const stopAll = startJobs([{ name: 'sample', pause: 1, run }], { timer, logger });
  for (const fails of [false, true, true, false, false, true]) {
    if (fails) run.mockRejectedValueOnce(new Error('down'));
    await turn();
  }
  expect(logger.lines.map(({ level }) => level)).toEqual(['warn', 'info', 'warn']);
  await stopAll();
  expect(stop).toHaveBeenCalledOnce();
});

it("ends the consents that a crash has left to a revoked client, and nobody else's", async () => {
  const { core, storage } = await open();
  await core.connect();
  await core.connect({ client_id: 'other' });
  vi.spyOn(storage.consents, 'list').mockRejectedValueOnce(new Error('crash'));
  await expect(core.admin.clients.patch('app', { status: 'revoked' }, OPERATOR)).rejects.toThrow('crash');
  expect(await core.consents({ status: 'active' })).toHaveLength(2);
  await core.runJobs('janitor');
  expect(await core.consents({ status: 'active' })).toMatchObject([{ client_id: 'other' }]);
});

it('goes on with the other chores when one store is down, and through more than one batch', async () => {
  const { core, storage } = await open({ ...CONSOLE_ON, ESPI_REFRESH_IDLE_SECONDS: '86400' });
  await importMany(core, 201);
  await core.admin.createConsoleLink({ operator: 'sample-viewer', role: 'viewer' }, OPERATOR);
  vi.spyOn(storage.nonces, 'sweep').mockRejectedValue(new Error('down'));
  core.clock.advance(86_401);
  await core.runJobs('janitor');
  expect(await core.audit({ type: 'consent.expired', limit: 1000 })).toHaveLength(201);
  expect(await storage.console.list('')).toEqual([]);
  expect(core.log.filter(({ msg }) => msg === 'janitor failed')).toMatchObject([{ chore: 'nonces' }]);
});

it('keeps ended consents and audit entries for ever with a retention of 0', async () => {
  const { core } = await open({ ESPI_CONSENT_RETENTION_DAYS: '0', ESPI_AUDIT_RETENTION_DAYS: '0' });
  await core.revoke((await core.connect()).refresh_token);
  await core.runJobs();
  const before = [await core.consents(), await core.audit()];
  core.clock.advance(30 * 365 * 86_400);
  await core.runJobs('janitor');
  expect([await core.consents(), await core.audit()]).toEqual(before);
});
