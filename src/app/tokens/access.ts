import { clientActor } from '../../domain/audit/facts.js';
import { OAuthError } from '../../domain/errors.js';
import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import { satisfiesBinding } from '../../domain/token/binding.js';
import { invalidProof } from '../../domain/token/dpop.js';
import { readToken } from '../../domain/token/format.js';
import type { Access } from '../../ports/inbound/access.js';
import type { Environment } from '../environment.js';
import type { Authenticator } from './authenticator.js';
import { findLiveToken } from './live-token.js';

export function createAccess(env: Environment, authenticator: Authenticator): Access {
  return {
    async require(request, scopes) {
      const { text, dpop } = readAuthorization(request.authorization);
      const presented = readToken(text);
      const found = await findLiveToken(env, presented);
      if (!presented || found?.token.use !== 'access') throw invalidToken();

      if (dpop && request.dpopProof === undefined) throw invalidProof('a DPoP proof is required');
      const proofs = dpop
        ? await authenticator.proofs(request, text)
        : { certificate: request.certificate?.thumbprint };
      if (!satisfiesBinding(found.token.grant.binding, proofs)) {
        throw invalidToken('the token must come with the key or certificate that it is bound to, and with no other');
      }

      // The client must still hold the scope, so that taking it away does not wait for the token to expire.
      const holders = [found.token.grant.scope, found.owner.metadata.client_scope ?? ''];
      const allowed = scopes.some((scope) => holders.every((held) => held.split(' ').includes(scope)));
      if (presented.kind !== 'client' || !allowed) {
        throw new OAuthError('insufficient_scope', `this needs a client token with ${scopes.join(' or ')}`);
      }
      return { actor: clientActor(found.owner.id), tokenId: presented.recordId };
    },
  };
}
