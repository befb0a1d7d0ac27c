import { sha256 } from '../digest.js';
import type { Parameters } from '../parameters.js';
import type { Instant } from '../time.js';
import type { AuthorizationRequest } from './authorization-request.js';

/** A flow that waits at the custodian. */
export interface Delegation {
  /** The correlation id: a random UUID, which the consent inherits. */
  readonly id: string;
  readonly request: AuthorizationRequest;
  /** The client's original parameters, with which the browser resumes. */
  readonly query: string;
  /** The hash of the id in the session of the browser that began the flow. */
  readonly browserHash: string;
  /** A sortable id that was drawn as the flow began. It orders the flow among audit entries, even within a millisecond. */
  readonly startedAfter?: string;
  readonly createdAt: Instant;
  readonly expiresAt: Instant;
}

/**
 * At step 5 the browser comes back with the client's original parameters and no id of its flow. So an approval is filed
 * under this digest of the browser and those parameters, and only the same request from that browser finds it.
 */
export function approvalKeyFor(browserHash: string, parameters: Parameters): string {
  const pairs = parameters.entries.map(({ name, value }) => JSON.stringify([name, value]));
  return sha256(browserHash + pairs.sort().join());
}
