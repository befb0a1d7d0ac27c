import type { Clock } from '../../ports/outbound/clock.js';

export const systemClock: Clock = { now: () => Date.now() };
