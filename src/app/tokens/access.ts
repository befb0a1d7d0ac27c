import { clientActor } from '../../domain/audit/facts.js';
import { OAuthError } from '../../domain/errors.js';
import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import { satisfiesBinding } from '../../domain/token/binding.js';
import { invalidProof } from '../../domain/token/dpop.js';
import { readToken } from '../../domain/token/format.js';
import type { Access } from '../../ports/inbound/access.js';
import type { FindLiveToken } from './find-live-token.js';
import type { VerifyProofs } from './proof-verifier.js';

interface Dependencies {
  readonly findLiveToken: FindLiveToken;
  readonly verifyProofs: VerifyProofs;
}

export function createAccess({ findLiveToken, verifyProofs }: Dependencies): Access {
  return {
    async require(request, scopes) {
      const { text, dpop } = readAuthorization(request.authorization);
      const presented = readToken(text);
      const found = await findLiveToken(presented);
      if (!presented || found?.token.use !== 'access') throw invalidToken();

      if (dpop && request.dpopProof === undefined) throw invalidProof('a DPoP proof is required');
      const proofs = dpop ? await verifyProofs(request, text) : { certificate: request.certificate?.thumbprint };
      if (!satisfiesBinding(found.token.claims.binding, proofs)) {
        throw invalidToken('the token must come with the key or certificate that it is bound to, and with no other');
      }

      // The client must still hold the scope, so that taking it away does not wait for the token to expire.
      const holders = [found.token.claims.scope, found.owner.metadata.client_scope ?? ''];
      const allowed = scopes.some((scope) => holders.every((held) => held.split(' ').includes(scope)));
      if (presented.kind !== 'client' || !allowed) {
        throw new OAuthError('insufficient_scope', `this needs a client token with ${scopes.join(' or ')}`);
      }
      return { actor: clientActor(found.owner.id), tokenId: presented.recordId };
    },
  };
}
