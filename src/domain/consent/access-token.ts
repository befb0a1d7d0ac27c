import { sha256 } from '../digest.js';
import type { Instant } from '../time.js';
import type { Binding } from '../token/binding.js';
import type { PresentedToken } from '../token/format.js';
import type { Grant, LiveToken, TokenResponse } from '../token/responses.js';
import { type AccessToken, type Consent, isLive } from './consent.js';

/** The circumstances in which tokens are issued. Durations are in milliseconds. */
export interface Issue {
  readonly now: Instant;
  readonly accessTokenLifetime: number;
  readonly idleLimit: number;
  readonly binding?: Binding;
  /** 256 random bits in base64url. */
  randomSecret(): string;
}

export interface Issued {
  /** To be stored before the response is sent. The same object as before when nothing changed. */
  readonly consent: Consent;
  readonly response: TokenResponse;
}

export function newAccessToken(
  consent: Consent,
  text: string,
  scope: string,
  issue: Issue,
  salt?: string,
): AccessToken {
  const lifetime = Math.min(issue.accessTokenLifetime, issue.idleLimit);
  return {
    hash: sha256(text),
    salt,
    scope: scope === consent.scope ? undefined : scope,
    binding: issue.binding,
    issuedAt: issue.now,
    expiresAt: Math.min(issue.now + lifetime, consent.endsAt ?? Number.POSITIVE_INFINITY),
  };
}

export function grantOf(consent: Consent, token: AccessToken): Grant {
  const { scope = consent.scope, binding, issuedAt, expiresAt } = token;
  return { scope, binding, issuedAt, expiresAt };
}

/** What an access or refresh token of this consent allows now, if anything. */
export function liveTokenOf(consent: Consent, token: PresentedToken, now: Instant): LiveToken | undefined {
  const use = token.kind === 'refresh' ? 'refresh' : 'access';
  const grant = use === 'refresh' ? refreshGrant(consent, token.hash) : accessGrant(consent, token.hash);
  if (!grant || now >= grant.expiresAt || !isLive(consent, now)) return undefined;
  const { clientId, customer, uris, usagePoints } = consent;
  return { use, grant, clientId, subject: customer, uris, usagePoints };
}

export function withoutAccessToken(consent: Consent, hash: string): Consent {
  const accessTokens = consent.accessTokens.filter((token) => token.hash !== hash);
  return accessTokens.length === consent.accessTokens.length ? consent : { ...consent, accessTokens };
}

function accessGrant(consent: Consent, hash: string): Grant | undefined {
  const token = consent.accessTokens.find((candidate) => candidate.hash === hash);
  return token && grantOf(consent, token);
}

function refreshGrant({ refresh, scope, expiresAt }: Consent, hash: string): Grant | undefined {
  if (!refresh || (refresh.hash !== hash && refresh.previous?.hash !== hash)) return undefined;
  return { scope, issuedAt: refresh.issuedAt, expiresAt };
}
