import type { Instant } from '../../domain/time.js';

export interface Clock {
  now(): Instant;
}
