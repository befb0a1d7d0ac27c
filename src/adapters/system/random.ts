import { randomFillSync, randomUUID } from 'node:crypto';
import { toSortableTime } from '../../domain/time.js';
import type { Random } from '../../ports/outbound/random.js';

/** A call to the generator costs more than the bytes that it gives, so one call fills this pool for many tokens. */
const pool = Buffer.alloc(4096);
let used = pool.length;

function draw(size: number, encoding: 'base64url' | 'hex'): string {
  if (used + size > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += size;
  return pool.toString(encoding, used - size, used);
}

export function drawBytes(size: number): Buffer {
  return Buffer.from(draw(size, 'hex'), 'hex');
}

const COUNTER_DIGITS = 5;
let counter = 0;

export const systemRandom: Random = {
  secret: () => draw(32, 'base64url'),
  nonce: () => draw(16, 'base64url'),
  uuid: () => randomUUID(),
  // 52 random bits on top of 10^15: always sixteen digits, and below 2^53.
  decimalId: () => String(10 ** 15 + Number.parseInt(draw(7, 'hex').slice(1), 16)),
  sortableId(now) {
    counter = (counter + 1) % 36 ** COUNTER_DIGITS;
    return toSortableTime(now) + counter.toString(36).padStart(COUNTER_DIGITS, '0') + draw(8, 'hex');
  },
};
