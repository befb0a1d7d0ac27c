import { decodeJwt } from 'jose';
import { expect, it } from 'vitest';
import { ALL, backendSettings, onEach } from '../support/backends.js';
import { OPERATOR, openCore, refusal } from '../support/core.js';
import { APP, times } from '../support/samples.js';

onEach(ALL, (backend) => {
  const open = async (settings) => openCore({ settings: { ...(await backendSettings(backend)), ...settings } });

  it('lists consents by status and party, newest first, across pages', async () => {
    const core = await open({ ESPI_REFRESH_IDLE_SECONDS: '1000' });
    const ids = [];
    const add = async (made) => {
      ids.unshift((await made).id);
      core.clock.advance(1);
    };
    await add(core.connect());
    await add(core.code());
    core.clock.advance(1000);
    await add(core.connect({}, { sub: '7', up: ['meter-2'] }));
    await add(core.connect({ client_id: 'other' }));
    await core.code();
    const [active, revoked, lapsed, idle] = ids;
    await core.admin.consents.end(revoked, { reason: 'moved out' }, OPERATOR);

    const listed = async (query) => {
      const page = await core.admin.consents.list({ limit: 1, ...query });
      return [
        ...page.items.map((item) => item.id),
        ...(page.next_cursor ? await listed({ ...query, cursor: page.next_cursor }) : []),
      ];
    };
    for (const _ of ['before the janitor', 'after it']) {
      expect(await listed({})).toEqual(ids);
      expect(await listed({ status: 'active' })).toEqual([active]);
      expect(await listed({ status: 'revoked', usage_point: 'meter-2' })).toEqual([revoked]);
      expect(await listed({ status: 'expired', customer: '42' })).toEqual([lapsed, idle]);
      expect(await listed({ client_id: 'app' })).toEqual([revoked, lapsed, idle]);
      expect((await core.consents()).map((item) => item.end_reason)).toEqual([
        null,
        'moved out',
        'never_exchanged',
        'idle',
      ]);
      await core.runJobs('janitor');
    }
  });

  it("ends a customer's consents, even one whose code is still on its way", async () => {
    const core = await open();
    const [theirs, waiting, neighbour] = [
      await core.connect(),
      await core.code(),
      await core.connect({}, { sub: '43' }),
    ];
    expect(await core.admin.consents.revoke({ customer: '42', reason: 'move-out' }, OPERATOR)).toEqual({
      revoked: 2,
      updated: 0,
    });
    await expect(core.exchange(waiting.code)).rejects.toMatchObject(refusal('invalid_grant'));
    expect([await core.isActive(theirs.access_token), await core.isActive(neighbour.access_token)]).toEqual([
      false,
      true,
    ]);
    expect(await core.admin.consents.revoke({ customer: '42', reason: 'again' }, OPERATOR)).toEqual({
      revoked: 0,
      updated: 0,
    });
    expect(
      await core.admin.consents.revoke({ authorization_uri: neighbour.authorizationURI, reason: 'r' }, OPERATOR),
    ).toMatchObject({ revoked: 1 });
  });

  it("ends only the consents that match every filter, and none of another client's", async () => {
    const core = await open();
    const all = [];
    for (const client_id of ['app', 'other']) {
      for (const sub of ['42', '43']) all.push(await core.connect({ client_id }, { sub }));
    }
    const liveAfter = async (filter) => {
      await core.admin.consents.revoke({ ...filter, reason: 'r' }, OPERATOR);
      return Promise.all(all.map((one) => core.isActive(one.access_token)));
    };
    expect(await liveAfter({ client_id: 'app', customer: '42' })).toEqual([false, true, true, true]);
    expect(await liveAfter({ client_id: 'other', usage_point: 'meter-1', customer: '43' })).toEqual([
      false,
      true,
      true,
      false,
    ]);
    expect(await liveAfter({ client_id: 'app' })).toEqual([false, false, true, false]);
  });

  it('takes a meter out, and ends the consents that have no other', async () => {
    const core = await open();
    const [both, only, none] = await Promise.all([['a', 'b'], ['a'], []].map((up) => core.connect({}, { up })));
    expect(await core.admin.consents.revoke({ usage_point: 'a', reason: 'sold' }, OPERATOR)).toEqual({
      revoked: 1,
      updated: 1,
    });
    expect(await Promise.all([both, only, none].map((one) => core.introspect(one.access_token)))).toMatchObject([
      { active: true, usage_points: ['b'] },
      { active: false },
      { active: true },
    ]);
    expect(decodeJwt(await core.admin.consents.receipt(both.id))).toMatchObject({
      usage_points: ['b', 'a'],
      removed_usage_points: ['a'],
    });
    expect(await core.audit({ authorization_id: both.id })).toMatchObject([
      { type: 'consent.usage_point_removed', actor: OPERATOR, details: { usage_point: 'a', reason: 'sold' } },
      { type: 'consent.approved', actor: 'customer:42' },
    ]);
  });

  it('suspends a client and lets it go on, and ends all of its consents when it is revoked', async () => {
    const core = await open();
    const [first] = await times(130, () => core.connect());
    const tokens = [first.access_token, (await core.clientToken()).access_token];
    const set = (status) => core.admin.clients.patch('app', { status }, OPERATOR);

    for (const status of ['on_hold', 'review']) {
      await set(status);
      expect(await Promise.all(tokens.map(core.isActive))).toEqual([false, false]);
      await expect(core.refresh(first.refresh_token)).rejects.toMatchObject(refusal('invalid_client'));
      await expect(core.begin()).rejects.toMatchObject({ kind: 'unknown_client' });
      expect(await core.admin.clients.import(APP, OPERATOR)).toMatchObject([{ outcome: 'unchanged' }]);
      expect((await core.admin.clients.get('app')).status).toBe(status);
      await set('production');
      expect(await Promise.all(tokens.map(core.isActive))).toEqual([true, true]);
    }
    await set('revoked');
    expect(await core.consents({ status: 'revoked', limit: 1000 })).toHaveLength(130);
    await expect(set('production')).rejects.toMatchObject({ kind: 'conflict' });
  });

  it('finishes a revocation that a crash cut short', async () => {
    const core = await open();
    await core.connect();
    const before = await core.storage.clients.find('app');
    await core.storage.clients.write({
      changes: [{ before, after: { ...before, revision: before.revision + 1, status: 'revoked' } }],
      audit: [],
    });
    await core.runJobs('janitor');
    expect(await core.consents()).toMatchObject([{ status: 'revoked', end_reason: 'client_revoked' }]);
  });

  it("brings none of a deleted client's tokens back with a new one of the same id", async () => {
    const core = await open();
    const tokens = [(await core.connect()).access_token, (await core.clientToken()).access_token];
    await core.admin.clients.remove('app', OPERATOR);
    expect(await core.consents()).toMatchObject([{ status: 'revoked', client_name: 'Sample App' }]);
    await core.admin.clients.create(APP, OPERATOR);
    expect(await Promise.all(tokens.map(core.isActive))).toEqual([false, false]);
    expect((await core.audit({ client_id: 'app', actor: OPERATOR })).map((entry) => entry.type)).toEqual([
      'client.created',
      'client.deleted',
      'consent.revoked',
      'client.updated',
      'client.created',
    ]);
  });

  it('overlaps a new secret with the old for the chosen time, and with no overlap ends client tokens too', async () => {
    const core = await open();
    const [customer, own] = [await core.connect(), await core.clientToken()];
    const works = (client_secret) =>
      core.clientToken('app', { client_secret }).then(
        () => true,
        (error) => error.code,
      );
    const old = core.secrets.app;
    await core.admin.clients.addSecret('app', { overlap_seconds: 60, client_secret: 'one of our own' }, OPERATOR);
    core.clock.advance(59);
    expect([await works(old), await works('one of our own'), await core.isActive(own.access_token)]).toEqual([
      true,
      true,
      true,
    ]);
    core.clock.advance(1);
    expect(await works(old)).toBe('invalid_client');

    const { client_secret } = await core.admin.clients.addSecret('app', { overlap_seconds: 0 }, OPERATOR);
    expect([await works('one of our own'), await works(client_secret)]).toEqual(['invalid_client', true]);
    expect([await core.isActive(own.access_token), await core.isActive(customer.access_token)]).toEqual([false, true]);
  });
});
