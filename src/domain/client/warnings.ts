import { hasEndDatePassed, IMPOSSIBLE_END_DATE, impossibleEndDates } from '../scope/end-date.js';
import type { Instant } from '../time.js';
import type { Client } from './client.js';
import { whyNameCannotMatch } from './distinguished-name.js';
import { liveSecrets, MIN_SAFE_SECRET_LENGTH } from './secret.js';

export const SHORT_SECRET_WARNING = `client_secret: has fewer than ${MIN_SAFE_SECRET_LENGTH} characters, so it may be guessed, and it is refused from an address that is over the rate limit; replace it with "clients add-secret"`;

/** What is weak about a client or will not work, although it may be stored. Undefined if there is nothing. */
export function warningsAbout(client: Client, now: Instant): string[] | undefined {
  const warnings = client.status === 'revoked' ? [] : [...findWarnings(client, now)];
  return warnings.length > 0 ? warnings : undefined;
}

function* findWarnings({ metadata, secrets }: Client, now: Instant): Generator<string> {
  if (liveSecrets(secrets, now).some((secret) => secret.short)) yield SHORT_SECRET_WARNING;
  if (metadata.grant_types.includes('client_credentials') && !metadata.client_scope) {
    yield 'client_scope: there is none, so client_credentials yields no token; set one, such as FB=34_35';
  }
  for (const field of ['scope', 'client_scope'] as const) {
    if (impossibleEndDates(metadata[field] ?? '').length > 0)
      yield `${field}: ${IMPOSSIBLE_END_DATE}, so it ends nothing; divide it by 1000`;
  }
  const mistake = whyNameCannotMatch(metadata.tls_client_auth_subject_dn);
  if (mistake) yield `tls_client_auth_subject_dn: no certificate is likely to match it; ${mistake}`;
  if (hasEndDatePassed(metadata.scope ?? '', now)) {
    yield 'scope: its PreferredAuthEndDate has passed, so an approval without a date of its own is a denial; move or remove the date';
  }
}
