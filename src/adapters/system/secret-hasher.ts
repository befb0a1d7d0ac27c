import { randomBytes, scrypt } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { sameDigest, sha256 } from '../../domain/digest.js';
import type { SecretHasher } from '../../ports/outbound/secret-hasher.js';

/** 16 MiB and five passes: one of the settings that OWASP gives as equal to its minimum. */
const COST = { N: 2 ** 14, r: 8, p: 5 };
/** scrypt runs on Node's four worker threads, which also look up host names. This many at once leaves them some. */
const LANES = 2;

/**
 * scrypt is far too slow for every request. So once a secret has matched, a fast digest of it is kept in memory, and
 * later requests are compared with that.
 */
export function createSecretHasher(): SecretHasher {
  const matched = new LRUCache<string, string>({ max: 10_000 });
  const lanes = Array.from({ length: LANES }, () => Promise.resolve());
  let turn = 0;

  function deriveInTurn(secret: string, salt: string, cost: typeof COST): Promise<string> {
    turn = (turn + 1) % LANES;
    const derived = Promise.resolve(lanes[turn]).then(() => derive(secret, salt, cost));
    lanes[turn] = derived.then(
      () => {},
      () => {},
    );
    return derived;
  }

  function hasMatched(secret: string, hash: string): boolean {
    const digest = matched.get(hash);
    return digest !== undefined && sameDigest(sha256(secret), digest);
  }

  return {
    hasMatched,

    async hash(secret) {
      const salt = randomBytes(16).toString('base64url');
      return ['scrypt', COST.N, COST.r, COST.p, salt, await deriveInTurn(secret, salt, COST)].join(':');
    },

    async matches(secret, hash) {
      // Only one secret has this hash. Once it is known, any other is wrong without the slow check.
      if (matched.has(hash)) return hasMatched(secret, hash);
      const [, N, r, p, salt = '', expected = ''] = hash.split(':');
      const actual = await deriveInTurn(secret, salt, { N: Number(N), r: Number(r), p: Number(p) });
      if (sameDigest(actual, expected)) matched.set(hash, sha256(secret));
      return sameDigest(actual, expected);
    },
  };
}

function derive(secret: string, salt: string, cost: typeof COST): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(secret, salt, 32, cost, (error, key) => (error ? reject(error) : resolve(key.toString('base64url'))));
  });
}
