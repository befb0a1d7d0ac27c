import { sha256 } from '../../domain/digest.js';
import type { Instant } from '../../domain/time.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { ShortLived, SingleUseStore } from '../../ports/outbound/delegation-store.js';
import type { TransientStores } from '../../ports/outbound/storage.js';
import { orUnavailable, type RedisConnection } from './connection.js';

/** An instance whose clock lags still needs a record that has expired here, so Redis keeps each for `margin` longer. */
export function redisStores({ redis, prefix }: RedisConnection, clock: Clock, margin: number): TransientStores {
  const keyOf = (kind: string, id: string): string => `${prefix}${kind}:${sha256(JSON.stringify(id))}`;
  // A duration rather than an instant, so that Redis's own clock does not matter.
  const lifeUntil = (instant: Instant): number => Math.max(1, instant - clock.now() + margin + 1);
  const expiresByItself = async (): Promise<number> => 0;

  function singleUse<Stored extends ShortLived>(kind: string): SingleUseStore<Stored> {
    return {
      async save(record) {
        await orUnavailable(
          redis.set(keyOf(kind, record.id), JSON.stringify(record), 'PX', lifeUntil(record.expiresAt)),
        );
      },
      async peek(id, now) {
        const record: Stored | null = JSON.parse((await orUnavailable(redis.get(keyOf(kind, id)))) ?? 'null');
        return record && now < record.expiresAt ? record : undefined;
      },
      consume: async (id) => (await orUnavailable(redis.del(keyOf(kind, id)))) === 1,
      sweep: expiresByItself,
    };
  }

  return {
    nonces: {
      async consume(nonce, keepUntil, holder) {
        const [key, value] = [keyOf('nonce', nonce), JSON.stringify(holder ?? null)];
        if (await orUnavailable(redis.set(key, value, 'PX', lifeUntil(keepUntil), 'NX'))) return true;
        return holder !== undefined && (await orUnavailable(redis.get(key))) === value;
      },
      sweep: expiresByItself,
    },
    delegations: singleUse('delegation'),
    pushedRequests: singleUse('pushed-request'),
  };
}
