import type { StoredSecret } from '../../domain/client/client.js';
import { RateLimitError, UnavailableError } from '../../domain/errors.js';
import type { RateLimiter } from '../../ports/outbound/rate-limiter.js';

/** Different attempts from one caller that may wait for their turn, and callers whose attempts may be under way. */
const MAX_WAITING = 16;
const MAX_CALLERS = 16;

interface Dependencies {
  readonly failureLimiter: RateLimiter;
}

interface Line {
  /** Settles when the last attempt in the line has been made and counted. */
  end: Promise<unknown>;
  /** By what they offer, so that an honest client's parallel requests share one attempt. */
  readonly attempts: Map<string, Promise<StoredSecret | undefined>>;
}

/**
 * A rate limit stops guessing only if a caller who is over it cannot try, and only if a burst cannot slip in before its
 * failures are counted. So a caller's attempts at a guessable secret are made one at a time, each after a look at the
 * limit. Each may also cost a slow hash, so the lines are short, and whatever does not fit is turned away at once.
 */
export class GuessLimiter {
  private readonly lines = new Map<string, Line>();

  constructor(private readonly dependencies: Dependencies) {}

  /** Counts a failed authentication. Throws a `RateLimitError` if that was one too many. */
  async countFailure(caller: string): Promise<void> {
    const wait = await this.dependencies.failureLimiter.hit(caller);
    if (wait > 0) throw new RateLimitError(wait);
  }

  /** Makes an attempt in the caller's turn, and counts it if it finds nothing. `offer` tells equal attempts apart from others. */
  async attempt(
    caller: string,
    offer: string,
    find: () => Promise<StoredSecret | undefined>,
  ): Promise<StoredSecret | undefined> {
    const line = this.lineFor(caller);
    const shared = line.attempts.get(offer);
    if (shared) return (await shared) ?? this.countFailure(caller).then(() => undefined);
    if (line.attempts.size >= MAX_WAITING) throw new RateLimitError(1);

    const attempt = line.end.then(() => this.tryWithinLimit(caller, find));
    line.attempts.set(offer, attempt);
    line.end = attempt.catch(() => {});
    try {
      return await attempt;
    } finally {
      line.attempts.delete(offer);
      if (line.attempts.size === 0) this.lines.delete(caller);
    }
  }

  private lineFor(caller: string): Line {
    const existing = this.lines.get(caller);
    if (existing) return existing;
    if (this.lines.size >= MAX_CALLERS)
      throw new UnavailableError('Checking an imported secret', 'too many are waiting');
    const line = { end: Promise.resolve(), attempts: new Map() };
    this.lines.set(caller, line);
    return line;
  }

  private async tryWithinLimit(
    caller: string,
    find: () => Promise<StoredSecret | undefined>,
  ): Promise<StoredSecret | undefined> {
    const wait = await this.dependencies.failureLimiter.waitFor(caller);
    if (wait > 0) throw new RateLimitError(wait);
    const found = await find();
    if (!found) await this.countFailure(caller);
    return found;
  }
}
