import { type Instant, LAST_INSTANT, SECOND } from '../time.js';
import { parseScopes, termOf } from './scope.js';
import { BULK_ID, END_DATE } from './term.js';

/** When a consent with this scope ends: the earliest `PreferredAuthEndDate`, of which 0 means never. */
export function endDateOf(scope: string): Instant | undefined {
  const dates = valuesOf(scope, END_DATE).map((seconds) => Number(seconds) * SECOND);
  const real = dates.filter((date) => date > 0 && date <= LAST_INSTANT);
  return real.length > 0 ? Math.min(...real) : undefined;
}

export function bulkIdOf(scope: string | undefined): string | undefined {
  return scope && /br=/i.test(scope) ? valuesOf(scope, BULK_ID).find(Boolean) : undefined;
}

/** The `Name=value` terms of a scope that has been through `formatScopes`. */
export function termsOf(scope: string): string[] {
  return scope.split(/[; ]/).filter(Boolean);
}

function valuesOf(scope: string, name: string): string[] {
  return parseScopes(scope).flatMap((one) => termOf(one, name)?.values ?? []);
}
