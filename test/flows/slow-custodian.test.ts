// Two exchanges of one code, of which the first is still waiting for the custodian.
import { expect, it, vi } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { ProvisioningRefusedError } from '../../src/domain/errors.js';
import { openCore, refusal } from '../support/core.js';

const URIS = { authorizationURI: 'https://dc.example/Authorization/1' };

async function withWaitingExchange() {
  const [storage, call] = [createMemoryStorage(), {}];
  const provision = vi
    .fn(async () => URIS)
    .mockImplementationOnce(() => new Promise((resolve, reject) => Object.assign(call, { resolve, reject })));
  const core = await openCore({ overrides: { storage, provisioner: { provision } } });
  const { code, id } = await core.code();
  const first = core.exchange(code);
  await expect.poll(() => provision.mock.calls.length).toBe(1);
  return { core, storage, call, provision, code, id, first };
}

it.each([
  ['answers', (call) => call.resolve(URIS)],
  ['refuses', (call) => call.reject(new ProvisioningRefusedError('no'))],
])('leaves the tokens with the exchange that took over when the custodian at last %s the first', async (_, settle) => {
  const { core, storage, call, code, first } = await withWaitingExchange();
  // The first instance can no longer renew its lease.
  const { replace } = storage.consents;
  storage.consents.replace = (change) =>
    change.before.code?.lease && change.before.code.lease.holder === change.after.code?.lease?.holder
      ? Promise.reject(new Error('cut off'))
      : replace(change);
  core.clock.advance(4);
  const tokens = await core.exchange(code);
  settle(call);
  await expect(first).rejects.toMatchObject(refusal('invalid_grant'));
  expect(await core.isActive(tokens.access_token)).toBe(true);
});

it('keeps its lease alive, so that a second exchange makes no second call', async () => {
  const { core, storage, call, provision, code, id, first } = await withWaitingExchange();
  core.clock.advance(4);
  await expect.poll(async () => (await storage.consents.find(id)).code.lease.until).toBeGreaterThan(core.clock.now());
  const find = vi.spyOn(storage.consents, 'find');
  const second = core.exchange(code).catch((error) => error);
  await expect.poll(() => find.mock.calls.length).toBeGreaterThan(2);
  call.resolve(URIS);
  expect([await first, await second, provision.mock.calls.length]).toMatchObject([URIS, refusal('invalid_grant'), 1]);
});

it('keeps the grant for another try when the call fails', async () => {
  const { core, call, code, first } = await withWaitingExchange();
  call.reject(new Error('timed out'));
  await expect(first).rejects.toMatchObject({ name: 'UnavailableError' });
  expect(await core.exchange(code)).toMatchObject(URIS);
});
