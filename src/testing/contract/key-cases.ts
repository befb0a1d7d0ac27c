import assert from 'node:assert/strict';
import type { StoredKey } from '../../domain/key/key.js';
import { assertOneWinner, assertSame, type Cases } from './checks.js';
import { anEntry, countEntries, revised, T0 } from './samples.js';

export const keyCases: Cases = {
  async 'one of many simultaneous writers creates or changes a key, and only its entry is written'(storage) {
    const key: StoredKey = {
      id: 'receipt-1',
      revision: 1,
      purpose: 'receipt',
      generation: 1,
      createdAt: T0,
      sealed: ['a'],
      publicJwk: { kty: 'EC' },
    };
    assertSame(await storage.keys.list(), []);
    await assertOneWinner(() => storage.keys.write(undefined, key, anEntry()));
    const winner = await assertOneWinner((index) =>
      storage.keys.write(key, revised(key, { sealed: [`${index}`] }), anEntry()),
    );
    assertSame(await storage.keys.list(), [revised(key, { sealed: [`${winner}`] })]);
    assert.equal(await countEntries(storage), 2);
  },
};
