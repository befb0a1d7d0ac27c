import { storageContract } from 'espi-auth/testing';
import { describe, expect, it } from 'vitest';
import { startServer } from '../support/server.js';
import { RELEASES } from './releases.js';
import { useEveryFeature } from './use-every-feature.js';

describe.each(RELEASES)('a store that was written against $name', async ({ path }) => {
  const { createOwnStorage } = await import(path('own-store.ts'));

  for (const { name, run } of storageContract(createOwnStorage)) it(name, () => expect(run()).resolves.toBeUndefined());

  it('serves every feature of that release', async () => {
    const server = await startServer({ overrides: { storage: createOwnStorage() } });
    const held = await useEveryFeature(server);
    expect((await server.introspect(held.tokens.access_token)).json).toMatchObject({ usage_points: ['b'] });
    expect(await server.isActive(held.ended.access_token)).toBe(false);
    expect((await server.exchange(held.code)).status).toBe(200);
    await expect.poll(() => server.administration.audit.verify()).toMatchObject({ ok: true, unchained: 0 });
  });
});
