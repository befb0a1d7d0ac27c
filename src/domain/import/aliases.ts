import { sha256 } from '../digest.js';
import type { CheckedRow } from './row.js';

/**
 * Another name for a consent. Our own tokens carry their consent's id, and another server's do not, so each of those is
 * found through an alias. An alias holds nothing but digests, and outlives its consent, so that a later import cannot
 * bring back what retention has removed.
 */
export interface ConsentAlias {
  /** 22 characters of base64url. */
  readonly id: string;
  /** `source` stands for the grant at the other server, or for the paper form. */
  readonly kind: 'refresh' | 'access' | 'source';
  readonly consentId: string;
}

const ALIAS_LENGTH = 22;

/** The alias only finds the consent. That has the whole hash, with which the token is then compared. */
export function aliasOfToken(hash: string): string {
  return hash.slice(0, ALIAS_LENGTH);
}

export function aliasOfForm(reference: string): string {
  return aliasOf(['form', reference]);
}

export function aliasOfSourceId(sourceId: string): string {
  return aliasOf(['source_id', sourceId]);
}

/**
 * Stands for a client and a customer together. The aliases that are made from it begin alike, so a store keeps them
 * side by side, and writes them with one page.
 */
export function pairOf({
  isOffline,
  clientId,
  customer,
}: Pick<CheckedRow, 'isOffline' | 'clientId' | 'customer'>): string {
  return aliasOf(['pair', isOffline, clientId, customer]);
}

/** Aliases cannot be listed. So a pair's grants take places 0, 1, 2 and so on, which are read until one is free. */
export function aliasOfPlace(pair: string, place: number): string {
  return pair.slice(0, ALIAS_LENGTH - 4) + place.toString(36).padStart(4, '0');
}

/** Says that one of a pair's grants has this value in this field, or has none. See `traces.ts`. */
export function aliasOfMark(pair: string, consentId: string, field: string, value?: string | number): string {
  return pair.slice(0, 6) + aliasOf([consentId, field, value]).slice(6);
}

/** The alias that consents had before there were places: one, made from the best key that their row had. */
export function formerAliasOf(
  { isOffline, clientId, customer }: CheckedRow,
  key: string | readonly unknown[],
  ordinal = 0,
): string {
  return aliasOf([isOffline, clientId, customer, key, ordinal]);
}

/** Stored by a database's first import, so that later ones know that it has no former aliases. It leads nowhere. */
export const NO_FORMER_ALIASES: ConsentAlias = {
  id: aliasOf(['no former aliases']),
  kind: 'source',
  consentId: '00000000-0000-0000-0000-000000000000',
};

/** The alias of a row's refresh token, or of its paper form. */
export function ownAliasOf({ refreshHash, isOffline, reference }: CheckedRow): string | undefined {
  if (refreshHash) return aliasOfToken(refreshHash);
  return isOffline && reference !== undefined ? aliasOfForm(reference) : undefined;
}

function aliasOf(parts: readonly unknown[]): string {
  // The NUL keeps this from being the digest of any token that could have been imported.
  return sha256(`\0${JSON.stringify(parts)}`).slice(0, ALIAS_LENGTH);
}
