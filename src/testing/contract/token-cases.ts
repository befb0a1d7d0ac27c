import assert from 'node:assert/strict';
import { assertSame, type Cases, eventually } from './checks.js';
import { aClientToken } from './samples.js';

export const tokenCases: Cases = {
  async 'a token is found by its exact id until it is removed'({ tokens }) {
    const token = aClientToken({ id: 'Abc', clientId: '顧客' });
    await tokens.save(token);
    assertSame(await tokens.find('Abc'), token);
    for (const other of ['abc', 'Abc ', 'Abc\0']) assert.equal(await tokens.find(other), undefined);
    await tokens.remove('Abc');
    await tokens.remove('Abc');
    assert.equal(await tokens.find('Abc'), undefined);
  },

  async 'many simultaneous saves and reads each get their own'({ tokens }) {
    const many = Array.from({ length: 300 }, (_, index) => aClientToken({ scope: `FB=${index}` }));
    await Promise.all(many.map((token) => tokens.save(token)));
    assertSame(await Promise.all(many.map((token) => tokens.find(token.id))), many);
  },

  async 'simultaneous sweeps take only what has expired'({ tokens }) {
    const now = Date.now();
    const [live, expired] = [aClientToken(), aClientToken({ expiresAt: now - 1 })];
    await Promise.all([tokens.save(live), tokens.save(expired)]);
    await Promise.all([1, 2, 3].map(() => tokens.sweep(now, 10)));
    await eventually(async () => !(await tokens.find(expired.id)), 'an expired token must go');
    assertSame(await tokens.find(live.id), live);
  },
};
