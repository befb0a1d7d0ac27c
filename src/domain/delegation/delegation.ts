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
  readonly createdAt: Instant;
  readonly expiresAt: Instant;
}

/** Names one exact request in one browser. An approval is filed under it, and only that request can spend it. */
export function approvalKeyFor(browserHash: string, parameters: Parameters): string {
  const pairs = parameters.entries.map(({ name, value }) => JSON.stringify([name, value]));
  return sha256(browserHash + pairs.sort().join());
}
