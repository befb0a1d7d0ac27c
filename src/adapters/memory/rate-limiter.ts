import { LRUCache } from 'lru-cache';
import { type Instant, MINUTE, SECOND } from '../../domain/time.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { RateLimiter } from '../../ports/outbound/rate-limiter.js';

/** A flood of addresses would fill the memory, so beyond this many callers the quietest are forgotten. */
const MAX_CALLERS = 20_000;

export const unlimited: RateLimiter = { hit: async () => 0, waitFor: async () => 0 };

export function memoryRateLimiter(perMinute: number, clock: Clock): RateLimiter {
  const windows = new LRUCache<string, { count: number; endsAt: Instant }>({ max: MAX_CALLERS });
  return {
    async waitFor(caller) {
      const window = windows.get(caller);
      return window && window.count >= perMinute ? Math.max(0, Math.ceil((window.endsAt - clock.now()) / SECOND)) : 0;
    },
    async hit(caller) {
      const now = clock.now();
      const known = windows.get(caller);
      const window = known && now < known.endsAt ? known : { count: 0, endsAt: now + MINUTE };
      windows.set(caller, window);
      return ++window.count > perMinute ? Math.ceil((window.endsAt - now) / SECOND) : 0;
    },
  };
}
