import type { Instant } from '../time.js';
import { SECOND } from '../time.js';
import { END_DATE, invalidScope, isRealEndDate } from './term.js';
import { valuesOf } from './values.js';

export const IMPOSSIBLE_END_DATE =
  'PreferredAuthEndDate is after the year 9999; it must be in seconds, not milliseconds';

/** When a consent with this scope ends: the earliest `PreferredAuthEndDate`, of which 0 means never. */
export function endDateOf(scope: string): Instant | undefined {
  const dates = valuesOf(scope, END_DATE)
    .filter(isRealEndDate)
    .map((seconds) => Number(seconds) * SECOND);
  return dates.length > 0 ? Math.min(...dates) : undefined;
}

export function hasEndDatePassed(scope: string, now: Instant): boolean {
  const endsAt = endDateOf(scope);
  return endsAt !== undefined && endsAt <= now;
}

/** The end dates that lie beyond any calendar. Whoever wrote one meant an end, and would get a consent without one. */
export function impossibleEndDates(scope: string): string[] {
  return /enddate/i.test(scope)
    ? valuesOf(scope, END_DATE).filter((seconds) => seconds !== '0' && !isRealEndDate(seconds))
    : [];
}

/**
 * Refuses an impossible end date where it first comes in. Clients and consents were once stored with such dates, and
 * they must keep working, so one that `stored` already has is let through.
 */
export function refuseImpossibleEndDate(scope: string, stored = ''): string {
  if (impossibleEndDates(scope).every((seconds) => impossibleEndDates(stored).includes(seconds))) return scope;
  throw invalidScope(IMPOSSIBLE_END_DATE);
}
