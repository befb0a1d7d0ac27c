import assert from 'node:assert/strict';
import type { ShortLived, SingleUseStore } from '../../ports/outbound/delegation-store.js';
import type { Storage } from '../../ports/outbound/storage.js';
import { AWKWARD_TEXTS, assertOneWinner, assertSame, type Cases, eventually, inTimeZone } from './checks.js';
import { aDelegation, T0 } from './samples.js';

export const nonceCases: Cases = {
  async 'a nonce is consumed once'({ nonces }) {
    assert.equal(await nonces.consume('n', T0), true);
    assert.equal(await nonces.consume('n', T0), false);
  },

  async 'one of many simultaneous callers wins'({ nonces }) {
    await assertOneWinner(() => nonces.consume('n', T0));
    await assertOneWinner((index) => nonces.consume('held', T0, `holder ${index}`));
  },

  async 'its first holder may consume it again, and nobody else'({ nonces }) {
    assert.equal(await nonces.consume('n', T0, 'a'), true);
    assert.equal(await nonces.consume('n', T0, 'a'), true);
    assert.equal(await nonces.consume('n', T0, 'A'), false);
    assert.equal(await nonces.consume('n', T0), false);
  },

  async 'nonces that differ in case, spacing, accents or far along are different'({ nonces }) {
    for (const nonce of AWKWARD_TEXTS) assert.equal(await nonces.consume(nonce, T0), true);
    for (const nonce of AWKWARD_TEXTS) assert.equal(await nonces.consume(nonce, T0), false);
  },

  async 'a nonce is kept through its last instant, and let go after it'({ nonces }) {
    const soon = Date.now() + 50;
    await nonces.consume('kept', T0);
    await nonces.consume('brief', soon);
    await nonces.sweep(T0, 100);
    assert.equal(await nonces.consume('kept', T0), false);
    await eventually(() => nonces.consume('brief', T0), 'an expired nonce must not be kept for ever');
  },
};

export function singleUseCases(storeOf: (storage: Storage) => SingleUseStore<ShortLived>): Cases {
  const cases: Record<string, (store: SingleUseStore<ShortLived>) => Promise<void>> = {
    async 'peeking leaves a record, and consuming takes it once'(store) {
      const record = aDelegation({ query: '顧客'.repeat(30_000) });
      await store.save(record);
      assertSame(await store.peek(record.id, T0), record);
      assertSame(await store.peek(record.id, T0), record);
      assert.equal(await store.consume(record.id), true);
      assert.equal(await store.consume(record.id), false);
      assert.equal(await store.peek(record.id, T0), undefined);
    },

    async 'one of many simultaneous callers consumes it'(store) {
      await store.save(aDelegation({ id: 'contested' }));
      await assertOneWinner(() => store.consume('contested'));
    },

    async 'ids match exactly'(store) {
      for (const id of AWKWARD_TEXTS) {
        assert.equal(await store.peek(id, T0), undefined);
        await store.save(aDelegation({ id }));
        assert.equal((await store.peek(id, T0))?.id, id);
      }
    },

    async 'a record expires at the same instant in every time zone'(store) {
      const record = aDelegation({ expiresAt: T0 });
      await inTimeZone('America/New_York', () => store.save(record));
      await inTimeZone('Pacific/Kiritimati', async () => {
        assertSame(await store.peek(record.id, T0 - 1), record);
        assert.equal(await store.peek(record.id, T0), undefined);
      });
    },

    async 'a sweep keeps to its limit, and takes only what has expired'(store) {
      const now = Date.now();
      const live = aDelegation();
      const expired = [1, 2, 3].map(() => aDelegation({ expiresAt: now - 1 }));
      await Promise.all([live, ...expired].map((record) => store.save(record)));
      assert.ok((await store.sweep(now, 2)) <= 2);
      await store.sweep(now, 2);
      for (const { id } of expired) {
        await eventually(async () => !(await store.peek(id, 0)), 'an expired record must go');
      }
      assertSame(await store.peek(live.id, now), live);
    },
  };
  return Object.fromEntries(
    Object.entries(cases).map(([rule, check]) => [rule, (storage: Storage) => check(storeOf(storage))]),
  );
}
