// A handoff, an approval and a pushed request each count once, and only in the form in which they were made.
import { expect, it, vi } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { OPERATOR, openCore } from '../support/core.js';
import { form, REDIRECT_URI, readOutbound, times } from '../support/samples.js';

const invalidLink = (detail) => ({ kind: 'invalid_link', detail });

/** Without `decisions`, step 4 writes to one store after another, as it does with Redis. */
async function openWithoutTransaction() {
  const storage = { ...createMemoryStorage(), decisions: undefined };
  return {
    storage,
    core: await openCore({ overrides: { storage }, settings: { ESPI_CLOCK_TOLERANCE_SECONDS: '30' } }),
  };
}

it("refuses a nonce in another flow's answer for as long as the first could be valid", async () => {
  const { core } = await openWithoutTransaction();
  const first = await core.begin();
  core.clock.advance(290);
  await core.resume(first, core.handoffFor(first, { nonce: 'the same nonce twice' }));
  // The handoff lasts 300 seconds. An instance whose clock lags by the tolerance takes it for twice the tolerance more.
  core.clock.advance(359);
  const second = await core.begin();
  await core.runJobs('janitor');
  await expect(core.resume(second, core.handoffFor(second, { nonce: 'the same nonce twice' }))).rejects.toMatchObject(
    invalidLink('nonce_replayed'),
  );
});

it('takes no approval for a flow that was denied, although its delegation could not be removed', async () => {
  const { core, storage } = await openWithoutTransaction();
  vi.spyOn(storage.delegations, 'consume').mockRejectedValue(new Error('down'));
  const begun = await core.begin();
  expect(await core.resume(begun, core.handoffFor(begun, { consent: 'deny' }))).toContain('access_denied');
  await expect(core.resume(begun, core.handoffFor(begun))).rejects.toMatchObject(invalidLink('no_delegation'));
  expect(await storage.consents.find(begun.id)).toBeUndefined();
});

it('refuses a link with two handoffs', async () => {
  const core = await openCore();
  const begun = await core.begin();
  await expect(core.resume(begun, `${core.handoffFor(begun)}&handoff=other`)).rejects.toMatchObject(
    invalidLink('malformed'),
  );
});

it('gives one code for an approval, however many tabs ask', async () => {
  const core = await openCore();
  const begun = await core.begin();
  const next = await core.resume(begun, core.handoffFor(begun));
  const replies = await times(3, () => core.visit({ ...begun.session }, next));
  expect(replies.filter((url) => url.startsWith(REDIRECT_URI))).toHaveLength(1);
});

it('gives no code for an overtaken approval when the browser comes back late', async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  const begun = await core.begin();
  const next = await core.resume(begun, core.handoffFor(begun));
  vi.spyOn(storage.consents, 'list').mockResolvedValue([]);
  await core.admin.consents.revoke({ customer: '42', reason: 'move-out' }, OPERATOR);
  core.clock.advance(60);
  await expect(core.visit(begun.session, next)).rejects.toMatchObject(invalidLink('revoked_meanwhile'));
});

it('asks for what was pushed, and not for what the link adds, and takes one request_uri only', async () => {
  const core = await openCore();
  await core.begin();
  const { request_uri } = await core.push({ scope: 'FB=4' });
  const query = form({ client_id: 'app', response_type: 'code', redirect_uri: REDIRECT_URI, request_uri });
  await expect(core.step('delegate', `${query}&request_uri=other`, {})).rejects.toMatchObject(
    invalidLink('request_uri'),
  );
  expect(readOutbound(await core.step('delegate', `${query}&scope=FB=4_15`, {})).scope).not.toContain('15');
});

it('takes no revocation from a client that has been revoked', async () => {
  const core = await openCore();
  await core.admin.clients.patch('app', { status: 'revoked' }, OPERATOR);
  await expect(core.revoke('any')).rejects.toMatchObject({ name: 'OAuthError' });
});
