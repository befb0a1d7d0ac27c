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

/** URLs end up in logs, so a token request may take parameters from its query only if an operator has allowed that. */
export function refuseQueryUnlessAllowed(client: Client, query: Parameters, body: Parameters): void {
  if (client.metadata.allow_query_parameters || query.entries.length === 0) return;
  const needed = TOKEN_PARAMETERS.find((name) => query.first(name) && !body.first(name));
  if (needed) {
    throw new OAuthError(
      'invalid_request',
      `${needed} belongs in the body; the query is read only for a client with allow_query_parameters`,
    );
  }
}
