import { storageContract } from 'espi-auth/testing';
import { describe, expect, it } from 'vitest';
import { readAtom } from '../support/atom.js';
import { startServer } from '../support/server.js';
import { RELEASES } from './releases.js';
import { useEveryFeature } from './use-every-feature.js';

describe.each(RELEASES)('a store that was written against $name', async ({ path }) => {
  const { createOwnStorage } = await import(path('own-store.ts'));

  for (const { name, run } of storageContract(createOwnStorage)) it(name, () => expect(run()).resolves.toBeUndefined());

  it('serves the ESPI resources too, and refuses the one setting that it cannot keep', async () => {
    const server = await startServer({
      settings: { ESPI_RESOURCE_IDS: 'distinct' },
      overrides: { storage: createOwnStorage() },
    });
    const [consent, own] = [await server.connect(), (await server.token({ grant_type: 'client_credentials' })).json];
    const { entries } = await readAtom(server, own.access_token, 'Authorization');
    expect(entries.map(({ self }) => self).sort()).toEqual([consent.authorizationURI, own.authorizationURI].sort());
    for (const { self } of entries) expect((await readAtom(server, own.access_token, self)).status).toBe(200);

    const overrides = { storage: createOwnStorage(), eventSender: { send: async () => {} } };
    await expect(startServer({ settings: { ESPI_WEBHOOK_EVENTS: 'client.changed' }, overrides })).rejects.toThrow(
      'queuesDeliveries',
    );
  });

  it('serves every feature of that release', async () => {
    const server = await startServer({ overrides: { storage: createOwnStorage() } });
    const held = await useEveryFeature(server);
    expect((await server.introspect(held.tokens.access_token)).json).toMatchObject({ usage_points: ['b'] });
    expect(await server.isActive(held.ended.access_token)).toBe(false);
    expect((await server.exchange(held.code)).status).toBe(200);
    await expect.poll(() => server.administration.audit.verify()).toMatchObject({ ok: true, unchained: 0 });
  });
});
