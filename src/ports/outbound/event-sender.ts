import type { Instant } from '../../domain/time.js';

export interface EventSender {
  /** Resolves once the custodian has taken the event, and otherwise rejects within ten seconds. An error that has a `retryAfter`, in milliseconds, puts the next attempt off for at least that long. */
  send(id: string, body: string, now: Instant): Promise<void>;
}
