import { RateLimiterRedis, RateLimiterRes } from 'rate-limiter-flexible';
import { SECOND } from '../../domain/time.js';
import type { RateLimiter } from '../../ports/outbound/rate-limiter.js';
import type { RedisConnection } from './connection.js';

/** Counts across instances. While Redis is down, each instance counts for itself with the fallback. */
export function redisRateLimiter(
  { redis, prefix }: RedisConnection,
  name: string,
  perMinute: number,
  fallback: RateLimiter,
): RateLimiter {
  const limiter = new RateLimiterRedis({
    storeClient: redis,
    keyPrefix: `${prefix}limit:${name}`,
    points: perMinute,
    duration: 60,
  });
  const secondsLeft = ({ msBeforeNext }: RateLimiterRes): number => Math.max(1, Math.ceil(msBeforeNext / SECOND));
  return {
    hit: (caller) =>
      limiter.consume(caller).then(
        () => 0,
        (refusal) => (refusal instanceof RateLimiterRes ? secondsLeft(refusal) : fallback.hit(caller)),
      ),
    async waitFor(caller) {
      const counted = await limiter.get(caller).catch(() => null);
      // Redis may answer reads while it refuses writes, so the fallback's count matters even if this one is low.
      return counted && counted.consumedPoints >= perMinute ? secondsLeft(counted) : fallback.waitFor(caller);
    },
  };
}
