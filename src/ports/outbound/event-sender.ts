import type { Instant } from '../../domain/time.js';

export interface EventSender {
  /** Resolves once the custodian has taken the event, and otherwise rejects within ten seconds. */
  send(id: string, body: string, now: Instant): Promise<void>;
}
