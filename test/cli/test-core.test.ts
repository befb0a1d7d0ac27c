import { createAuthorizationServer, InputError } from 'espi-auth';
import { createMemoryStorage, createTestClock, createTestCore } from 'espi-auth/testing';
import { expect, it, onTestFinished } from 'vitest';
import { APP, SETTINGS } from '../support/samples.js';

it('takes a consent through its life with no setup', async () => {
  const core = await createTestCore();
  const reply = await core.approve(await core.authorize({ scope: 'FB=4_5', state: 's' }), { customer: '42' });
  expect(reply).toMatchObject({ state: 's', iss: 'http://localhost:9999' });
  const first = await core.exchange(reply);
  expect(await core.introspect(first.access_token)).toMatchObject({ sub: '42', usage_points: ['sample-meter'] });

  core.clock.advance(3600);
  expect(await core.introspect(first.access_token)).toEqual({ active: false });
  const second = await core.refresh(first.refresh_token);
  await core.revoke(second.refresh_token);
  await expect(core.refresh(second.refresh_token)).rejects.toMatchObject({ code: 'invalid_grant' });
  expect((await core.administration.consents.list()).items).toMatchObject([{ status: 'revoked' }]);
});

it('denies, approves a part, and rejects where the client would be sent an error', async () => {
  const core = await createTestCore();
  expect(await core.deny(await core.authorize())).toMatchObject({ error: 'access_denied' });
  const reply = await core.approve(await core.authorize(), { scope: 'FB=4', usagePoints: [] });
  expect((await core.exchange(reply.code)).scope).toMatch(/^FB=4;/);
  await expect(core.authorize({ scope: 'FB=99' })).rejects.toMatchObject({ code: 'invalid_scope' });
  await expect(core.authorize({ client_id: 'nobody' })).rejects.toMatchObject({ kind: 'unknown_client' });
});

it("plays two instances on the caller's store, and leaves that store open", async () => {
  const [storage, clock] = [createMemoryStorage(), createTestClock()];
  let closed = false;
  storage.close = async () => {
    closed = true;
  };
  const [a, b] = [await createTestCore({ storage, clock }), await createTestCore({ storage, clock })];
  const tokens = await b.exchange(await b.approve(await a.authorize()));
  expect((await a.introspect(tokens.access_token)).active).toBe(true);
  await a.close();
  expect([closed, (await storage.consents.list({ state: 'active' }, { limit: 9 })).length]).toEqual([false, 1]);
});

it('runs no background work until it is told to', async () => {
  const sent = [];
  const core = await createTestCore({ eventSender: { send: async (_id, body) => void sent.push(JSON.parse(body)) } });
  await core.approve(await core.authorize());
  core.clock.advance(300);
  await core.runJobs('outbox');
  expect(sent).toEqual([]);
  await core.runJobs();
  expect(sent).toMatchObject([{ data: { reason: 'never_exchanged' } }]);
  expect(await core.administration.audit.verify()).toMatchObject({ ok: true, unchained: 0 });
  await expect(core.runJobs('laundry')).rejects.toThrow('no job');
});

it('gives an embedder the admin port, which checks its input at run time too', async () => {
  const app = await createAuthorizationServer(SETTINGS);
  onTestFinished(() => app.close());
  const { clients, audit, keys } = app.administration;
  await clients.create(APP, 'operator:sample');
  expect((await audit.list({ type: 'client.created' })).items).toMatchObject([{ actor: 'operator:sample' }]);

  await expect(clients.get('nobody')).rejects.toMatchObject({ kind: 'not_found' });
  await expect(clients.list({ state: 'review' })).rejects.toThrow(InputError);
  await expect(keys.rotate('door', 'operator:sample')).rejects.toThrow('purpose: must be');
  await expect(clients.remove('app')).rejects.toThrow('actor: is required');
  expect((await clients.get('app')).status).toBe('production');
});
