import { setTimeout as sleep } from 'node:timers/promises';
import { CommitInDoubt } from './driver.js';

const PAUSE = 100;
/** A commit that was still on its way at the first look has landed by the second. */
const LOOKS = 2;

/**
 * A connection that breaks during a commit leaves it unknown whether a code or a handoff has been spent. If it has, its
 * request must get its answer after all, because a retry would be a replay. So this looks, for up to `timeout`.
 */
export async function resolvingDoubt<Result>(
  write: Promise<Result>,
  timeout: number,
  hasLanded: () => Promise<boolean>,
  resultIfLanded: Result,
): Promise<Result> {
  try {
    return await write;
  } catch (error) {
    if (!((error as Error).cause instanceof CommitInDoubt)) throw error;
    const deadline = performance.now() + timeout;
    for (let looks = 0; looks < LOOKS && performance.now() < deadline; ) {
      await sleep(PAUSE);
      const landed = await hasLanded().catch(() => undefined);
      if (landed) return resultIfLanded;
      if (landed === false) looks++;
    }
    throw error;
  }
}
