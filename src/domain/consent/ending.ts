import type { Instant } from '../time.js';
import { type Consent, type Ending, hasEnded, isLive } from './consent.js';

/** Ends a consent with its code and tokens; the record stays. Undefined if it is over already. */
export function revoke(consent: Consent, reason: string, now: Instant): Consent | undefined {
  return isLive(consent, now) ? ended(consent, 'revoked', { at: now, reason }) : undefined;
}

/** Takes a meter out, and ends the consent if that was its last. Undefined if it is over, or has no such meter. */
export function removeUsagePoint(
  consent: Consent,
  usagePoint: string,
  reason: string,
  now: Instant,
): Consent | undefined {
  if (!isLive(consent, now) || !consent.usagePoints.includes(usagePoint)) return undefined;
  const narrowed = {
    ...consent,
    usagePoints: consent.usagePoints.filter((kept) => kept !== usagePoint),
    removedUsagePoints: [...consent.removedUsagePoints, usagePoint],
  };
  return narrowed.usagePoints.length > 0 ? narrowed : revoke(narrowed, reason, now);
}

/** The consent as it stands now: expired if its time has passed, even though the janitor has yet to record that. */
export function asOf(consent: Consent, now: Instant): Consent {
  if (hasEnded(consent) || isLive(consent, now)) return consent;
  return ended(consent, 'expired', { at: consent.expiresAt, reason: reasonForExpiry(consent) });
}

/**
 * What the janitor makes of a consent that is due. One whose time has passed is recorded as expired. A live one loses
 * the code and the access tokens that have expired, and gets its next due time. Undefined if it has ended already.
 */
export function expireOrPrune(consent: Consent, now: Instant): Consent | undefined {
  if (hasEnded(consent)) return undefined;
  if (!isLive(consent, now)) return asOf(consent, now);
  const { code } = consent;
  // A pending consent keeps an expired code, because an exchange that began in time may be waiting for the custodian.
  const keepsCode = code !== undefined && (consent.state === 'pending' || now < code.expiresAt);
  return {
    ...consent,
    code: keepsCode ? code : undefined,
    accessTokens: consent.accessTokens.filter((token) => now < token.expiresAt),
    dueAt: keepsCode && now < code.expiresAt ? Math.min(code.expiresAt, consent.expiresAt) : consent.expiresAt,
  };
}

function reasonForExpiry({ state, endsAt, expiresAt }: Consent): string {
  if (state === 'pending') return 'never_exchanged';
  return endsAt === expiresAt ? 'end_date' : 'idle';
}

function ended(consent: Consent, state: 'revoked' | 'expired', ending: Ending): Consent {
  const cleared = { dueAt: undefined, approvalKey: undefined, code: undefined, refresh: undefined, accessTokens: [] };
  return { ...consent, ...cleared, state, ending };
}
