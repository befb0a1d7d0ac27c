import * as z from 'zod';

/** bcrypt reads no more of a secret than this, so its hash says nothing about the rest. */
export const BCRYPT_BYTES = 72;

/** Each step doubles the work. At this cost one check already takes seconds, and anybody can ask for one. */
const MAX_COST = 15;

const SPRING_PREFIX = /^\{bcrypt\}/;

export const bcryptHashSchema = z
  .string()
  .trim()
  .regex(/^(\{bcrypt\})?\$2[aby]\$\d\d\$[./A-Za-z\d]{53}$/, {
    error: 'must be a whole bcrypt hash, such as $2a$10$…, with or without {bcrypt} in front',
    abort: true,
  })
  .refine((hash) => costOf(hash) >= 4 && costOf(hash) <= MAX_COST, `must have a cost from 4 to ${MAX_COST}`);

export function withoutSpringPrefix(hash: string): string {
  return hash.replace(SPRING_PREFIX, '');
}

/** Whether a stored hash is still the one that another server made. */
export function isBcrypt(hash: string): boolean {
  return hash.startsWith('$2');
}

function costOf(hash: string): number {
  return Number(hash.split('$')[2]);
}
