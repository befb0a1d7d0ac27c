import type { Client } from '../client/client.js';
import type { Instant } from '../time.js';
import type { Binding } from './binding.js';

/** A token of the `client_credentials` grant, which belongs to no consent. */
export interface ClientToken {
  /** Made from the token's hash. */
  readonly id: string;
  readonly clientId: string;
  /** The client's `tokenEpoch` at the time. */
  readonly epoch: string;
  readonly scope: string;
  readonly binding?: Binding;
  readonly issuedAt: Instant;
  readonly expiresAt: Instant;
}

export function isClientTokenLive(token: ClientToken, owner: Client, now: Instant): boolean {
  return now < token.expiresAt && token.epoch === owner.tokenEpoch;
}
