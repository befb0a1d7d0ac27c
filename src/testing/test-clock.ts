import { SECOND } from '../domain/time.js';
import type { Clock } from '../ports/outbound/clock.js';

/** A clock that stands still until a test moves it. */
export interface TestClock extends Clock {
  advance(seconds: number): void;
}

/** `start` is in milliseconds since the epoch. Give one clock to several cores to play instances of one deployment. */
export function createTestClock(start: number = Date.now()): TestClock {
  let now = start;
  return {
    now: () => now,
    advance(seconds) {
      now += Math.round(seconds * SECOND);
    },
  };
}
