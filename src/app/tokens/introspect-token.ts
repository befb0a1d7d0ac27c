import { OAuthError } from '../../domain/errors.js';
import { INACTIVE, introspectionFor } from '../../domain/token/responses.js';
import type { Tokens } from '../../ports/inbound/tokens.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { Authenticator } from '../clients/authenticator.js';
import type { FindLiveToken } from './find-live-token.js';

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'issuer'>;
  readonly authenticator: Authenticator;
  readonly findLiveToken: FindLiveToken;
}

/** RFC 7662 §2 */
export function createIntrospectToken({ settings, authenticator, findLiveToken }: Dependencies): Tokens['introspect'] {
  return async (request) => {
    const { body } = request;

    const text = body.get('token');
    // This is the busiest route, so the token is looked up while the caller is authenticated, which saves a round trip.
    // A caller who fails to authenticate learns nothing of the result.
    const [caller, found] = await Promise.all([authenticator.authenticate(request, body), text && findLiveToken(text)]);
    if (text === undefined) throw new OAuthError('invalid_request', 'token is required');
    return found ? introspectionFor(caller.client, found.token, settings.issuer) : INACTIVE;
  };
}
