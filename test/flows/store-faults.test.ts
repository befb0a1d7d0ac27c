import { describe, expect, it } from 'vitest';
import { createMemoryStorage } from '../../src/adapters/memory/storage.js';
import { openCore } from '../support/core.js';

/** A store whose nth call from now fails, before it takes effect or after. */
function faulty() {
  const fault = { countdown: 0, struck: false, after: () => false };
  const wrap = (name, store) =>
    Object.fromEntries(
      Object.entries(store).map(([method, call]) => [
        method,
        async (...parameters) => {
          if (--fault.countdown !== 0) return call(...parameters);
          fault.struck = true;
          if (fault.after(name)) await call(...parameters);
          throw new Error('the store failed');
        },
      ]),
    );
  const storage = Object.entries(createMemoryStorage()).map(([name, store]) => [
    name,
    typeof store === 'function' ? store : wrap(name, store),
  ]);
  return { fault, storage: Object.fromEntries(storage) };
}

describe.each([
  ['in one backend', (storage) => ({ storage })],
  [
    'split over two, where a write may land although its answer is lost',
    (storage, fault) => {
      fault.after = (name) => name === 'nonces' || name === 'delegations';
      return { storage, nonces: storage.nonces, delegations: storage.delegations };
    },
  ],
])('%s', (_, overridesFor) => {
  it.each(['allow', 'deny'])(
    'a fault at any one call of a flow that ends in %s is a 503, and a retry completes it',
    async (consent) => {
      const { fault, storage } = faulty();
      const core = await openCore({ overrides: overridesFor(storage, fault) });
      const retrying = (step) =>
        step().catch((error) => {
          expect(error.name).toBe('UnavailableError');
          return step();
        });

      let flows = 0;
      do {
        Object.assign(fault, { countdown: ++flows, struck: false });
        const begun = await retrying(() => core.begin());
        const handoff = core.handoffFor(begun, { consent });
        const next = await retrying(() => core.resume(begun, handoff));
        if (consent === 'deny') expect(next).toContain('error=access_denied');
        else {
          const code = new URL(
            await retrying(() => core.step('authorize', begun.query, begun.session)),
          ).searchParams.get('code');
          const first = await retrying(() => core.exchange(code));
          const second = await retrying(() => core.refresh(first.refresh_token));
          expect(await retrying(() => core.isActive(second.access_token))).toBe(true);
        }
        fault.countdown = 0;
        await expect(core.resume(begun, handoff)).rejects.toMatchObject({ kind: 'invalid_link' });
      } while (fault.struck);

      expect(flows).toBeGreaterThan(6);
      expect(await core.audit({ type: consent === 'deny' ? 'consent.denied' : 'consent.approved' })).toHaveLength(
        flows,
      );
    },
  );
});

it('touches no store for a malformed handoff', async () => {
  const { fault, storage } = faulty();
  const core = await openCore({ overrides: { storage } });
  fault.countdown = 1;
  await expect(core.resume({ session: {} }, 'junk.junk')).rejects.toMatchObject({ kind: 'invalid_link' });
  expect(fault.struck).toBe(false);
});

it("gives up on an embedder's store that hangs", async () => {
  const storage = createMemoryStorage();
  const core = await openCore({ settings: { ESPI_STORAGE_TIMEOUT_SECONDS: '1' }, overrides: { storage } });
  storage.tokens.save = () => new Promise(() => {});
  await expect(core.clientToken()).rejects.toMatchObject({ name: 'UnavailableError' });
});
