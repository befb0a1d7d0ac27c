import { expect, it, vi } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { backendSettings, onEach, SHARED } from '../support/backends.js';
import { OPERATOR, openCore, refusal } from '../support/core.js';
import { REDIRECT_URI, readOutbound } from '../support/samples.js';

onEach(['memory', ...SHARED], (backend) => {
  /** One instance has the client in its memory, and another changes it. */
  async function open() {
    const overrides = backend === 'memory' ? { storage: createMemoryStorage() } : {};
    const options = { settings: await backendSettings(backend), overrides, secrets: {} };
    const [core, { admin }] = [await openCore(options), await openCore(options)];
    await core.clientToken();
    return { core, change: (fields) => admin.clients.patch('app', fields, OPERATOR), admin };
  }
  const delegate = (core, query = '') => core.step('delegate', `client_id=app${query}`, {});

  it('gives a client token only for the client as it is now', async () => {
    const { core, change, admin } = await open();
    await change({ status: 'on_hold' });
    await expect(core.clientToken()).rejects.toMatchObject(refusal('invalid_client'));
    await change({ status: 'production' });
    expect((await core.clientToken()).scope).toBe('FB=34_35');
    await change({ client_scope: 'FB=36_40' });
    const { scope, access_token } = await core.clientToken();
    expect([scope, await core.isActive(access_token)]).toEqual(['FB=36_40', true]);
    await change({ client_scope: 'FB=36_40 FB=34_35' });
    expect((await core.clientToken('app', { scope: 'FB=34_35' })).scope).toBe('FB=34_35');
    const { client_secret } = await admin.clients.addSecret('app', { overlap_seconds: 0 }, OPERATOR);
    await expect(core.clientToken()).rejects.toMatchObject(refusal('invalid_client'));
    expect(await core.clientToken('app', { client_secret })).toHaveProperty('access_token');
    await admin.clients.remove('app', OPERATOR);
    await expect(core.clientToken('app', { client_secret })).rejects.toMatchObject(refusal('invalid_client'));
  });

  it('hands a customer over only for the client as it is now', async () => {
    const { core, change } = await open();
    await change({ scope: 'FB=4' });
    expect(readOutbound(await delegate(core)).scope).toBe('FB=4');
    await change({ redirect_uris: ['https://new.example/cb'] });
    await expect(delegate(core, `&redirect_uri=${REDIRECT_URI}`)).rejects.toMatchObject({
      kind: 'unregistered_redirect_uri',
    });
    await change({ scope: 'FB=4_5' });
    expect(readOutbound(await delegate(core, '&scope=FB=5')).scope).toBe('FB=5');
    await change({ status: 'on_hold' });
    await expect(delegate(core)).rejects.toMatchObject({ kind: 'unknown_client' });
  });

  it("goes by the delegation's client at step 4, and not by the one that the browser last began with", async () => {
    const { core, change } = await open();
    const first = await core.begin();
    const second = await core.begin({ client_id: 'other' }, first.session);

    expect(await core.resume(first, core.handoffFor(first))).toContain('client_id=app');
    const third = await core.begin({ state: 'another' }, first.session);
    await change({ status: 'on_hold' });
    expect(await core.resume(second, core.handoffFor(second))).toContain('client_id=other');
    await expect(core.resume(third, core.handoffFor(third))).rejects.toMatchObject({ detail: 'client_changed' });
  });
});

it('leaves no token behind that was written for an outdated client', async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ overrides: { storage } });
  await core.clientToken();
  await core.admin.clients.patch('app', { status: 'on_hold' }, OPERATOR);
  const save = vi.spyOn(storage.tokens, 'save');
  for (let attempt = 0; attempt < 3; attempt++) await core.clientToken().catch(() => {});
  expect([save.mock.calls.length, await storage.tokens.find(save.mock.calls[0][0].id)]).toEqual([1, undefined]);
});
