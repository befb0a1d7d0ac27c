import type { ClientIdentity } from '../client/client.js';
import { belongsTo } from '../client/client.js';
import { sameDigest, sha256 } from '../digest.js';
import { OAuthError } from '../errors.js';
import type { Instant } from '../time.js';
import { formatAccessToken, formatRefreshToken, type PresentedToken } from '../token/format.js';
import { verifierMatches } from '../token/pkce.js';
import type { ResourceUris } from '../token/resource-uris.js';
import { tokenResponse } from '../token/responses.js';
import { claimsOf, type IssuanceContext, type IssuedTokens, newAccessToken } from './access-token.js';
import { type Code, type Consent, expiryFields, isLive } from './consent.js';

export interface CodePresentation {
  readonly code: PresentedToken;
  readonly client: ClientIdentity;
  readonly redirectUri?: string;
  readonly verifier?: string;
  readonly dpopKey?: string;
}

export function invalidCode(detail: string): OAuthError {
  return new OAuthError('invalid_grant', 'the code is wrong, expired or used', detail);
}

/**
 * RFC 6749 §4.1.3. A second use of a code ends its tokens, so somebody who has only seen the code must not be able to
 * cause one. This therefore throws for every other fault first, and reports `used` only for a presentation that would
 * have been good the first time.
 */
export function checkCode(consent: Consent, presented: CodePresentation, now: Instant): 'unused' | 'leased' | 'used' {
  const { code } = consent;
  if (!code?.hash || !sameDigest(code.hash, presented.code.hash)) throw invalidCode('unknown code');
  if (!belongsTo(consent, presented.client)) throw invalidCode("another client's code");
  if (!isLive(consent, now) || now >= code.expiresAt) throw invalidCode('expired code');
  const mayOmitRedirectUri = !code.redirectUriSent && presented.redirectUri === undefined;
  if (!mayOmitRedirectUri && presented.redirectUri !== code.redirectUri) {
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

/**
 * Takes, renews or gives up the lease. The custodian may answer after the code has expired, so the consent is kept
 * alive for as long as the lease.
 */
export function withLease(consent: Consent, lease: Code['lease']): Consent {
  const expiry = expiryFields(consent, Math.max(consent.expiresAt, lease?.until ?? 0));
  return { ...consent, ...expiry, code: consent.code && { ...consent.code, lease } };
}

/** Activates the consent with its first tokens. The code's hash stays until it expires, to recognise a replay. */
export function redeem(
  consent: Consent,
  uris: ResourceUris,
  refreshable: boolean,
  context: IssuanceContext,
): Required<IssuedTokens> {
  const { now } = context;
  const accessToken = formatAccessToken(context.randomSecret(), consent.id);
  const stored = newAccessToken(consent, accessToken, consent.scope, context);
  const key = context.randomSecret();
  const refreshToken = refreshable ? formatRefreshToken(context.randomSecret(), consent.id, key) : undefined;
  return {
    next: {
      ...consent,
      ...expiryFields(consent, refreshable ? now + context.idleLimit : stored.expiresAt),
      state: 'active',
      grantedAt: now,
      uris,
      code: consent.code && { ...consent.code, lease: undefined },
      refresh: refreshToken ? { key, hash: sha256(refreshToken), issuedAt: now } : undefined,
      accessTokens: [stored],
    },
    response: tokenResponse({ accessToken, refreshToken }, claimsOf(consent, stored), uris, now),
  };
}
