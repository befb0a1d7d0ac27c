import { hmac, sameDigest, sha256 } from '../digest.js';
import { OAuthError } from '../errors.js';
import { refreshedScope } from '../scope/narrowing.js';
import { type Instant, SECOND } from '../time.js';
import { sameBinding } from '../token/binding.js';
import { belongsToFamily, formatAccessToken, formatRefreshToken, type PresentedToken } from '../token/format.js';
import { tokenResponse } from '../token/responses.js';
import { grantOf, type Issue, type Issued, newAccessToken } from './access-token.js';
import { type AccessToken, type Consent, expiring, isLive, type RefreshFamily } from './consent.js';

/** For this long, repeats of one refresh share an access token, and so need no write. */
const SHARED_FOR = 30 * SECOND;
/** A repeat spares access tokens this young. It exceeds `SHARED_FOR`, so that none ends just after being handed out. */
const SPARED_FOR = 2 * SHARED_FOR;
/** Repeats that differ in scope or binding each get a token of their own, up to this many at a time. */
const MAX_ACCESS_TOKENS = 32;

export function invalidRefreshToken(detail: string): OAuthError {
  return new OAuthError('invalid_grant', 'the refresh token is wrong, expired or revoked', detail);
}

/** Where a token stands in its consent's family, or undefined if it was never issued there. */
export function standingOf(consent: Consent, token: PresentedToken): 'current' | 'previous' | 'older' | undefined {
  const family = consent.refresh;
  if (!family) return undefined;
  if (sameDigest(family.hash, token.hash)) return 'current';
  if (family.previous && sameDigest(family.previous.hash, token.hash)) return 'previous';
  return belongsToFamily(token.text, family.key) ? 'older' : undefined;
}

/**
 * RFC 6749 §6, with rotation (RFC 9700 §4.14.2). The current token rotates. The one before it gets the same successor
 * again, which rescues a lost response, parallel refreshes and a client that ignores rotation. Any older one is reuse.
 */
export function refresh(
  consent: Consent,
  request: { readonly token: PresentedToken; readonly clientId: string; readonly scope?: string },
  issue: Issue,
): Issued | 'reused' {
  const { token } = request;
  const family = consent.refresh;
  const standing = standingOf(consent, token);
  if (!family || !standing) throw invalidRefreshToken('unknown token');
  if (consent.clientId !== request.clientId) throw invalidRefreshToken("another client's token");
  if (!isLive(consent, issue.now)) throw invalidRefreshToken('the consent has expired');
  if (standing === 'older') return 'reused';

  const scope = refreshedScope(consent.scope, request.scope);
  return standing === 'previous' && family.previous
    ? repeat(consent, token, successorOf(consent, family, token, family.previous.salt), scope, issue)
    : rotate(consent, family, token, scope, issue);
}

function rotate(consent: Consent, family: RefreshFamily, token: PresentedToken, scope: string, issue: Issue): Issued {
  const salt = issue.randomSecret();
  const refreshToken = successorOf(consent, family, token, salt);
  const accessToken = accessTokenOf(consent, token, salt);
  const stored = newAccessToken(consent, accessToken, scope, issue, salt);
  const next = {
    key: family.key,
    hash: sha256(refreshToken),
    issuedAt: issue.now,
    previous: { hash: token.hash, salt },
  };
  return {
    consent: refreshed(consent, next, [stored], issue),
    response: tokenResponse({ accessToken, refreshToken }, grantOf(consent, stored), consent.uris, issue.now),
  };
}

function repeat(consent: Consent, token: PresentedToken, refreshToken: string, scope: string, issue: Issue): Issued {
  const { now } = issue;
  const shared = consent.accessTokens.findLast(
    (held) => isFresh(held, now) && (held.scope ?? consent.scope) === scope && sameBinding(held.binding, issue.binding),
  );
  const salt = shared?.salt ?? issue.randomSecret();
  const accessToken = accessTokenOf(consent, token, salt);
  const stored = shared ?? newAccessToken(consent, accessToken, scope, issue, salt);
  const spared = consent.accessTokens.filter((held) => now < held.expiresAt && now < held.issuedAt + SPARED_FOR);
  return {
    consent: shared
      ? consent
      : refreshed(consent, consent.refresh, [...spared, stored].slice(-MAX_ACCESS_TOKENS), issue),
    response: tokenResponse({ accessToken, refreshToken }, grantOf(consent, stored), consent.uris, now),
  };
}

/** Young, with nine tenths of its life ahead. */
function isFresh({ issuedAt, expiresAt }: AccessToken, now: Instant): boolean {
  return now - issuedAt < Math.min(SHARED_FOR, (expiresAt - issuedAt) / 10);
}

function refreshed(consent: Consent, family: Consent['refresh'], accessTokens: AccessToken[], issue: Issue): Consent {
  const { expiresAt, dueAt } = expiring(consent, issue.now + issue.idleLimit);
  return { ...consent, expiresAt, dueAt, refreshedAt: issue.now, refresh: family, accessTokens };
}

function successorOf(consent: Consent, family: RefreshFamily, token: PresentedToken, salt: string): string {
  return formatRefreshToken(hmac(token.text, `refresh ${salt}`), consent.id, family.key);
}

function accessTokenOf(consent: Consent, token: PresentedToken, salt: string): string {
  return formatAccessToken(hmac(token.text, `access ${salt}`), consent.id);
}
