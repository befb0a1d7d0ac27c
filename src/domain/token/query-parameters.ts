import type { Client } from '../client/client.js';
import { OAuthError } from '../errors.js';
import type { Parameters } from '../parameters.js';

const TOKEN_PARAMETERS = [
  'grant_type',
  'code',
  'redirect_uri',
  'code_verifier',
  'refresh_token',
  'scope',
  'client_id',
  'client_secret',
  'client_assertion',
  'client_assertion_type',
];

/** RFC 6749 §3.2. Scopes are joined instead, and an unknown parameter is ignored however often it comes. */
export function refuseRepeatedTokenParameters(parameters: Parameters): void {
  for (const name of TOKEN_PARAMETERS) if (name !== 'scope') parameters.refuseRepeatsOf(name);
}

/** URLs end up in logs, so a token request may take parameters from its query only if an operator has allowed that. */
export function refuseQueryUnlessAllowed(client: Client, query: Parameters, body: Parameters): void {
  if (client.metadata.allow_query_parameters || query.entries.length === 0) return;
  const needed = TOKEN_PARAMETERS.find((name) => query.all(name).some((value) => !body.all(name).includes(value)));
  if (needed) {
    throw new OAuthError(
      'invalid_request',
      `${needed} belongs in the body; the query is read only for a client with allow_query_parameters`,
    );
  }
}
