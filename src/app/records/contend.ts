import { UnavailableError } from '../../domain/errors.js';

/** What an attempt gives when another writer got there first. */
export const LOST = Symbol('lost');

/** Every loss means that another writer won, so this many are only reached under a flood on one record. */
const MAX_ATTEMPTS = 100;

/** Repeats a read, decide and compare-and-set until it wins. */
export async function contend<Result>(attempt: () => Promise<Result | typeof LOST>): Promise<Result> {
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    const result = await attempt();
    if (result !== LOST) return result;
  }
  throw new UnavailableError('A record that keeps changing');
}
