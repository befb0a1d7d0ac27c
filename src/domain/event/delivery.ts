import * as z from 'zod';
import type { ChangeCause } from '../audit/facts.js';
import { type Consent, hasEnded } from '../consent/consent.js';
import { toAuthorizationView } from '../consent/views.js';
import { pageFields } from '../paging.js';
import { fromStamp, HOUR, type Instant, SECOND, toIso, toIsoOrNull } from '../time.js';

/** An event on its way to the custodian. It is removed once the custodian has taken it. */
export interface Delivery {
  /** Unique ASCII text that sorts by time. It is the `webhook-id`, the same on every attempt. */
  readonly id: string;
  readonly revision: number;
  /** The JSON to post. */
  readonly body: string;
  readonly attempts: number;
  /** Absent once the attempts have run out. */
  readonly nextAttemptAt?: Instant;
  readonly lastError?: string;
}

export type DeliveryStatus = 'pending' | 'failed';

const MAX_PAUSE = 6 * HOUR;

/** The event that a change to a consent calls for, if any. */
export function eventFor(before: Consent, after: Consent, cause: ChangeCause, now: Instant): string | undefined {
  // An event from before the subscription existed had no URIs, and the custodian had nothing to apply it to. So once
  // it has been provisioned, everything that has befallen the consent so far is told again.
  const removed = after.removedUsagePoints.slice(cause.provisioned ? 0 : before.removedUsagePoints.length);
  const ended = hasEnded(after) && (cause.provisioned || !hasEnded(before));
  if (!ended && removed.length === 0) return undefined;
  const reason = after.ending?.reason ?? cause.reason;
  return JSON.stringify({
    type: ended ? 'authorization.ended' : 'authorization.usage_point_removed',
    timestamp: toIso(now),
    data: { ...toAuthorizationView(after, now), removed_usage_points: removed, reason },
  });
}

const ID_PREFIX = 'evt_';

export function newDelivery(sortableId: string, body: string, now: Instant): Delivery {
  return { id: ID_PREFIX + sortableId, revision: 1, body, attempts: 0, nextAttemptAt: now };
}

/** Read from the id, so that it is known even for a delivery whose row is unreadable. */
export function queuedAt(deliveryId: string): Instant {
  return fromStamp(deliveryId.slice(ID_PREFIX.length));
}

export function consentIdOf(delivery: Delivery): string | undefined {
  return JSON.parse(delivery.body).data?.id;
}

/** Pauses of 1 s, 3 s, 9 s and so on up to six hours, until the attempts run out. */
export function afterFailure(delivery: Delivery, error: string, maxAttempts: number, now: Instant): Delivery {
  const attempts = delivery.attempts + 1;
  const pause = Math.min(3 ** delivery.attempts * SECOND, MAX_PAUSE);
  return { ...delivery, attempts, lastError: error, nextAttemptAt: attempts < maxAttempts ? now + pause : undefined };
}

export function statusOf(delivery: Delivery): DeliveryStatus {
  return delivery.nextAttemptAt === undefined ? 'failed' : 'pending';
}

const status = z.enum(['pending', 'failed']);

export const deliveryQuerySchema = z.strictObject({ status: status.optional(), ...pageFields });

export const deliveryViewSchema = z.object({
  id: z.string(),
  status: status.describe('failed: the attempts have run out'),
  attempts: z.number().int(),
  next_attempt_at: z.iso.datetime().nullable(),
  last_error: z.string().nullable(),
  event: z.looseObject({ type: z.string(), timestamp: z.iso.datetime() }),
});

export type DeliveryQuery = z.input<typeof deliveryQuerySchema>;
export type DeliveryView = z.output<typeof deliveryViewSchema>;

export function toDeliveryView(delivery: Delivery): DeliveryView {
  return {
    id: delivery.id,
    status: statusOf(delivery),
    attempts: delivery.attempts,
    next_attempt_at: toIsoOrNull(delivery.nextAttemptAt),
    last_error: delivery.lastError ?? null,
    event: JSON.parse(delivery.body),
  };
}
