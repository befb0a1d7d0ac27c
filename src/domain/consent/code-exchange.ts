import { sameDigest, sha256 } from '../digest.js';
import { OAuthError } from '../errors.js';
import type { Instant } from '../time.js';
import { formatAccessToken, formatRefreshToken, type PresentedToken } from '../token/format.js';
import { verifierMatches } from '../token/pkce.js';
import type { ResourceUris } from '../token/resource-uris.js';
import { tokenResponse } from '../token/responses.js';
import { grantOf, type Issue, type Issued, newAccessToken } from './access-token.js';
import { type Code, type Consent, expiring, isLive } from './consent.js';

export interface CodePresentation {
  readonly code: PresentedToken;
  readonly clientId: string;
  readonly redirectUri?: string;
  readonly verifier?: string;
  readonly dpopKey?: string;
}

export function invalidCode(detail: string): OAuthError {
  return new OAuthError('invalid_grant', 'the code is wrong, expired or used', detail);
}

/**
 * RFC 6749 §4.1.3. Throws unless the presentation is right in every way but one: the code may have been used. A wrong
 * one therefore neither spends the code nor ends its tokens.
 */
export function checkCode(consent: Consent, presented: CodePresentation, now: Instant): 'unused' | 'leased' | 'used' {
  const { code } = consent;
  if (!code?.hash || !sameDigest(code.hash, presented.code.hash)) throw invalidCode('unknown code');
  if (consent.clientId !== presented.clientId) throw invalidCode("another client's code");
  if (!isLive(consent, now) || now >= code.expiresAt) throw invalidCode('expired code');
  if ((presented.redirectUri ?? (code.redirectUriSent ? undefined : code.redirectUri)) !== code.redirectUri) {
    throw new OAuthError('invalid_grant', 'redirect_uri differs from the authorization request');
  }
  if (!verifierMatches(code.challenge, presented.verifier)) {
    throw new OAuthError('invalid_grant', 'code_verifier does not match the authorization request');
  }
  // RFC 9449 §10
  if (code.dpopKey !== undefined && code.dpopKey !== presented.dpopKey) {
    throw new OAuthError('invalid_grant', 'the code is bound to another DPoP key');
  }
  if (consent.state === 'active') return 'used';
  return code.lease && now < code.lease.until ? 'leased' : 'unused';
}

export function holdsLease(consent: Consent, holder: string): boolean {
  return consent.state === 'pending' && consent.code?.lease?.holder === holder;
}

/** Takes, renews or gives up the lease. The consent does not lapse under a request that holds it. */
export function withLease(consent: Consent, lease: Code['lease']): Consent {
  const expiry = expiring(consent, Math.max(consent.expiresAt, lease?.until ?? 0));
  return { ...consent, ...expiry, code: consent.code && { ...consent.code, lease } };
}

/** Activates the consent with its first tokens. The code's hash stays until it expires, to recognise a replay. */
export function redeem(consent: Consent, uris: ResourceUris, refreshable: boolean, issue: Issue): Issued {
  const { now } = issue;
  const accessToken = formatAccessToken(issue.randomSecret(), consent.id);
  const stored = newAccessToken(consent, accessToken, consent.scope, issue);
  const key = issue.randomSecret();
  const refreshToken = refreshable ? formatRefreshToken(issue.randomSecret(), consent.id, key) : undefined;
  return {
    consent: {
      ...consent,
      ...expiring(consent, refreshable ? now + issue.idleLimit : stored.expiresAt),
      state: 'active',
      uris,
      code: consent.code && { ...consent.code, lease: undefined },
      refresh: refreshToken ? { key, hash: sha256(refreshToken), issuedAt: now } : undefined,
      accessTokens: [stored],
    },
    response: tokenResponse({ accessToken, refreshToken }, grantOf(consent, stored), uris, now),
  };
}
