import { requireGrant } from '../../domain/client/client.js';
import type { GrantType } from '../../domain/client/metadata.js';
import { GRANT_TYPES } from '../../domain/client/metadata.js';
import { OAuthError } from '../../domain/errors.js';
import { bindingFor } from '../../domain/token/binding.js';
import { refuseQueryUnlessAllowed, refuseRepeatedTokenParameters } from '../../domain/token/query-parameters.js';
import type { Tokens } from '../../ports/inbound/tokens.js';
import type { Authenticator } from '../clients/authenticator.js';
import type { GrantHandler } from './grant-handler.js';
import type { VerifyProofs } from './proof-verifier.js';

interface Dependencies {
  readonly authenticator: Authenticator;
  readonly verifyProofs: VerifyProofs;
  readonly codeGrant: GrantHandler;
  readonly refreshGrant: GrantHandler;
  readonly clientCredentialsGrant: GrantHandler;
}

/** The token endpoint (RFC 6749 §3.2): the checks that every grant shares, and then the grant's own handler. */
export function createIssueToken(dependencies: Dependencies): Tokens['issue'] {
  const { authenticator, verifyProofs } = dependencies;
  const handlers: Record<GrantType, GrantHandler> = {
    authorization_code: dependencies.codeGrant,
    refresh_token: dependencies.refreshGrant,
    client_credentials: dependencies.clientCredentialsGrant,
  };

  return async (request) => {
    const parameters = request.body.concat(request.query);
    refuseRepeatedTokenParameters(parameters);
    const caller = await authenticator.authenticate(request, parameters);
    const { client } = caller;
    // Certification expects 401 for bad credentials even on a GET, so the method is checked only now.
    if (request.method !== 'POST') throw new OAuthError('invalid_request', 'the token endpoint takes POST only');
    refuseQueryUnlessAllowed(client, request.query, request.body);

    const name = parameters.require('grant_type');
    const grant = GRANT_TYPES.find((known) => known === name);
    if (!grant) throw new OAuthError('unsupported_grant_type', `grant_type must be one of ${GRANT_TYPES.join(', ')}`);
    requireGrant(client, grant);
    return handlers[grant](caller, parameters, bindingFor(client.metadata, await verifyProofs(request)));
  };
}
