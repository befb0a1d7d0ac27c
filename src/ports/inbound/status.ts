import type { Jwk } from '../../domain/client/jwks.js';
import type { DirectRequest } from './direct-request.js';

/** What the server says of itself. */
export interface Status {
  metadata(): Readonly<Record<string, unknown>>;
  /** The keys that verify receipts. */
  jwks(): Promise<{ readonly keys: Jwk[] }>;
  /** Rejects if this instance cannot give true answers. A stall of writes alone does not count. */
  checkReady(): Promise<void>;
  metrics(request: DirectRequest): Promise<string>;
}
