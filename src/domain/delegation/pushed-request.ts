import type { Client } from '../client/client.js';
import { sha256 } from '../digest.js';
import { FlowError, OAuthError } from '../errors.js';
import type { Parameters } from '../parameters.js';
import type { Instant } from '../time.js';
import { type AuthorizationRequest, readAuthorizationRequest, readReplyAddress } from './authorization-request.js';

/** A request that a client has sent ahead of the browser (RFC 9126). */
export interface PushedRequest {
  /** The hash of its `request_uri`. */
  readonly id: string;
  readonly request: AuthorizationRequest;
  readonly expiresAt: Instant;
}

export function formatRequestUri(secret: string): string {
  return `urn:ietf:params:oauth:request_uri:${secret}`;
}

export function pushedRequestId(requestUri: string): string {
  return sha256(requestUri);
}

/** RFC 9126 §2.1: validated as at the authorization endpoint, but every fault is answered directly (§2.3). */
export function readPushedRequest(client: Client, parameters: Parameters, provenKey?: string): AuthorizationRequest {
  if (parameters.first('request_uri')) throw new OAuthError('invalid_request', 'request_uri cannot be pushed');
  try {
    return readAuthorizationRequest(client, readReplyAddress(client, parameters), parameters, provenKey);
  } catch (error) {
    throw error instanceof FlowError ? new OAuthError('invalid_request', 'redirect_uri is not registered') : error;
  }
}

/** RFC 9126 §6 */
export function refuseIfPushRequired(client: Client): void {
  if (client.metadata.require_pushed_authorization_requests) {
    throw new OAuthError('invalid_request', 'this client must push its authorization requests');
  }
}
