import { OAuthError } from '../errors.js';
import type { Instant } from '../time.js';
import type { ClientMetadata, GrantType } from './metadata.js';

export const CLIENT_STATUSES = ['review', 'production', 'on_hold', 'revoked'] as const;
export type ClientStatus = (typeof CLIENT_STATUSES)[number];

export interface StoredSecret {
  readonly hash: string;
  /** Set on a secret that a newer one has replaced. */
  readonly expiresAt?: Instant;
}

export interface Client {
  readonly id: string;
  /** Counts the changes, so that a write can demand that nothing changed since its read. */
  readonly revision: number;
  readonly status: ClientStatus;
  readonly metadata: ClientMetadata;
  readonly secrets: readonly StoredSecret[];
  /** A random decimal id for the URIs of its client tokens. */
  readonly resourceId: string;
  /**
   * Client tokens cannot be listed in order to end them. So each carries this random value, and replacing it ends them
   * all. A client that is made again under an old id gets a new one.
   */
  readonly tokenEpoch: string;
  /** Only a client that registered itself has one (RFC 7592). */
  readonly registrationTokenHash?: string;
  readonly createdAt: Instant;
  readonly updatedAt: Instant;
}

export function isInProduction(client: Client | undefined): client is Client {
  return client?.status === 'production';
}

export function nameOf(client: Client): string {
  return client.metadata.client_name ?? client.id;
}

export function requireGrant(client: Client, grant: GrantType): void {
  if (!client.metadata.grant_types.includes(grant)) {
    throw new OAuthError('unauthorized_client', `the client is not registered for the ${grant} grant`);
  }
}
