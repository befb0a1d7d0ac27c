import { type Instant, toStamp } from '../time.js';
import type { Binding } from '../token/binding.js';
import type { ResourceUris } from '../token/resource-uris.js';

/** `pending` lasts from the approval until the code is exchanged. */
export type ConsentState = 'pending' | 'active' | 'revoked' | 'expired';

/**
 * What a customer approved for a client, together with the hashes of its code and tokens. Keeping them in one record
 * makes every step one compare-and-set, and keeps its size the same however often it is refreshed.
 */
export interface Consent {
  /** The correlation id of the flow that made it. */
  readonly id: string;
  /** Counts the changes, so that a write can demand that nothing changed since its read. */
  readonly revision: number;
  readonly state: ConsentState;
  readonly clientId: string;
  /** As it was at the approval; the record may outlive the client. */
  readonly clientName: string;
  readonly customer: string;
  readonly scope: string;
  readonly terms: readonly string[];
  readonly usagePoints: readonly string[];
  /** Approved, and taken out later. */
  readonly removedUsagePoints: readonly string[];
  /** From an older custodian's handoff, to be passed back to it. */
  readonly customerUri?: string;
  readonly uris?: ResourceUris;

  readonly createdAt: Instant;
  readonly refreshedAt?: Instant;
  /** The end date that the customer chose. */
  readonly endsAt?: Instant;
  /** When it ends if nothing more happens: by its end date, by lying idle, or by never being exchanged. */
  readonly expiresAt: Instant;
  /** When the janitor next looks at it: never after `expiresAt`. A refresh leaves it, and so touches no index. */
  readonly dueAt?: Instant;
  readonly ending?: Ending;

  /** Set until the approval has yielded its code. */
  readonly approvalKey?: string;
  readonly code?: Code;
  readonly refresh?: RefreshFamily;
  readonly accessTokens: readonly AccessToken[];
}

export interface Ending {
  readonly at: Instant;
  readonly reason: string;
}

export interface Code {
  /** Set once the code has been issued. */
  readonly hash?: string;
  readonly expiresAt: Instant;
  readonly redirectUri: string;
  readonly redirectUriSent: boolean;
  readonly challenge?: string;
  readonly dpopKey?: string;
  /** Kept until the code has been sent with it. */
  readonly encodedState?: string;
  /** Held by the request that is calling the custodian. */
  readonly lease?: { readonly holder: string; readonly until: Instant };
}

export interface RefreshFamily {
  /** Keys the tag in each of the family's tokens. */
  readonly key: string;
  readonly hash: string;
  readonly issuedAt: Instant;
  /** The token before. With the salt, whoever holds it can derive the current one again; the store cannot. */
  readonly previous?: { readonly hash: string; readonly salt: string };
}

export interface AccessToken {
  readonly hash: string;
  /** Derives the token from the refresh token that asked for it. */
  readonly salt?: string;
  /** Set when it is narrower than the consent's. */
  readonly scope?: string;
  readonly binding?: Binding;
  readonly issuedAt: Instant;
  readonly expiresAt: Instant;
}

export function hasEnded(consent: Consent): boolean {
  return consent.state === 'revoked' || consent.state === 'expired';
}

/** Pending or active, and not past its time, whether or not the janitor has been by. */
export function isLive(consent: Consent, now: Instant): boolean {
  return !hasEnded(consent) && now < consent.expiresAt;
}

/** Sets the next expiry, which never passes the customer's end date. */
export function expiring(consent: Consent, at: Instant): Pick<Consent, 'expiresAt' | 'dueAt'> {
  const expiresAt = Math.min(at, consent.endsAt ?? at);
  return { expiresAt, dueAt: Math.min(expiresAt, consent.dueAt ?? expiresAt) };
}

/** Orders consents by age, as plain ASCII text. */
export function positionOf(consent: Consent): string {
  return toStamp(consent.createdAt) + consent.id;
}
