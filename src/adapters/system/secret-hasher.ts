import { randomBytes, scrypt } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { sameDigest, sha256 } from '../../domain/digest.js';
import type { SecretHasher } from '../../ports/outbound/secret-hasher.js';

/** 16 MiB and five passes: one of the settings that OWASP gives as equal to its minimum. */
const COST = { N: 2 ** 14, r: 8, p: 5 };

/**
 * scrypt is far too slow for every request. So once a secret has matched, a fast digest of it is kept in memory, and
 * later requests are compared with that.
 */
export function createSecretHasher(): SecretHasher {
  const verified = new LRUCache<string, string>({ max: 10_000 });
  const queues = new Map<string, Promise<unknown>>();

  function matchesVerified(secrets: readonly string[], hashes: readonly string[]): boolean {
    return hashes.some((hash) => {
      const digest = verified.get(hash);
      return digest !== undefined && secrets.some((secret) => sameDigest(sha256(secret), digest));
    });
  }

  async function verify(secrets: readonly string[], hashes: readonly string[]): Promise<boolean> {
    for (const hash of hashes) {
      const [, N, r, p, salt = '', expected = ''] = hash.split(':');
      for (const secret of secrets) {
        if (verified.has(hash)) break;
        const actual = await derive(secret, salt, { N: Number(N), r: Number(r), p: Number(p) });
        if (sameDigest(actual, expected)) verified.set(hash, sha256(secret));
      }
      if (matchesVerified(secrets, hashes)) return true;
    }
    return false;
  }

  return {
    async hash(secret) {
      const salt = randomBytes(16).toString('base64url');
      return ['scrypt', COST.N, COST.r, COST.p, salt, await derive(secret, salt, COST)].join(':');
    },

    async matches(secrets, hashes, caller) {
      if (matchesVerified(secrets, hashes)) return true;
      if (hashes.every((hash) => verified.has(hash))) return false;

      // One at a time for each caller, so that a flood of guesses delays only its sender.
      const run = (): Promise<boolean> | boolean => matchesVerified(secrets, hashes) || verify(secrets, hashes);
      const turn = (queues.get(caller) ?? Promise.resolve()).then(run, run);
      queues.set(caller, turn);
      return turn.finally(() => queues.get(caller) === turn && queues.delete(caller));
    },
  };
}

function derive(secret: string, salt: string, cost: typeof COST): Promise<string> {
  return new Promise((resolve, reject) => {
    scrypt(secret, salt, 32, cost, (error, key) => (error ? reject(error) : resolve(key.toString('base64url'))));
  });
}
