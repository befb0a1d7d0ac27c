import type { ClientStatus } from '../../domain/client/client.js';
import type { ClientMetadata } from '../../domain/client/metadata.js';
import type { PendingChanges } from '../../domain/client/proposal.js';
import type { WriteConditions } from './administration.js';
import type { DirectRequest } from './direct-request.js';

/** A request's JSON body, whose unknown fields are ignored (RFC 7591 §2). Undefined if it is not a JSON object. */
export type RegistrationBody = Readonly<Record<string, unknown>> | undefined;

/** RFC 7591 §3.2.1 and RFC 7592 §3 */
export interface RegistrationResponse extends ClientMetadata {
  readonly client_id: string;
  /** Present when the server has just generated it. */
  readonly client_secret?: string;
  readonly client_id_issued_at: number;
  readonly client_secret_expires_at?: number;
  readonly registration_access_token: string;
  readonly registration_client_uri: string;
  readonly status: ClientStatus;
  /** What it has asked to change, which waits for an operator. The other fields are as approved. */
  readonly pending_changes?: PendingChanges;
  /** Sent as the `ETag`. */
  readonly version: string;
}

/** Clients that register and manage themselves (RFC 7591 and 7592). A refusal is an `OAuthError`. */
export interface Registration {
  register(request: DirectRequest, body: RegistrationBody): Promise<RegistrationResponse>;
  read(request: DirectRequest, clientId: string): Promise<RegistrationResponse>;
  update(
    request: DirectRequest,
    clientId: string,
    body: RegistrationBody,
    conditions?: WriteConditions,
  ): Promise<RegistrationResponse>;
  remove(request: DirectRequest, clientId: string, conditions?: WriteConditions): Promise<void>;
}
