import type { Client } from '../../domain/client/client.js';
import type { Consent } from '../../domain/consent/consent.js';
import type { Delegation } from '../../domain/delegation/delegation.js';
import type { ClientToken } from '../../domain/token/client-token.js';

/**
 * Pairs of calls that the busiest requests make, for a backend that can serve each pair in one round trip. Each means
 * just what its two calls do. The client is that of the record, as `ClientStore.find` would give it now.
 */
export interface CombinedCalls {
  findConsentAndClient(consentId: string): Promise<{ readonly consent: Consent; readonly client?: Client } | undefined>;
  findTokenAndClient(tokenId: string): Promise<{ readonly token: ClientToken; readonly client?: Client } | undefined>;
  saveTokenAndFindClient(token: ClientToken): Promise<Client | undefined>;
  saveDelegationAndFindClient(delegation: Delegation): Promise<Client | undefined>;
}
