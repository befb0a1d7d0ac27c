import type { ResourceUris } from '../../domain/token/resource-uris.js';

export interface Subscription {
  /** The same on every attempt for one consent. */
  readonly correlationId: string;
  readonly clientId: string;
  readonly scope: string;
  readonly customer: string;
  readonly usagePoints: readonly string[];
  readonly customerUri?: string;
}

/** Tells the custodian of a consent, and learns where its data will be. */
export interface Provisioner {
  /** A `ProvisioningRefusedError` ends the grant. After any other rejection the client may try its code again. */
  provision(subscription: Subscription): Promise<ResourceUris>;
}
