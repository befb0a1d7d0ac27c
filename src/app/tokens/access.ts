import { clientActor } from '../../domain/audit/facts.js';
import { isInProduction } from '../../domain/client/client.js';
import { OAuthError } from '../../domain/errors.js';
import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import { satisfiesBinding } from '../../domain/token/binding.js';
import { invalidProof } from '../../domain/token/dpop.js';
import type { PresentedToken } from '../../domain/token/format.js';
import { readToken } from '../../domain/token/format.js';
import type { Access, OwnScope } from '../../ports/inbound/access.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { TokenStore } from '../../ports/outbound/token-store.js';
import type { FindLiveToken } from './find-live-token.js';
import type { VerifyProofs } from './proof-verifier.js';

interface Dependencies {
  readonly findLiveToken: FindLiveToken;
  readonly verifyProofs: VerifyProofs;
  readonly tokenStore: TokenStore;
  readonly clientStore: ClientStore;
}

export function createAccess({ findLiveToken, verifyProofs, tokenStore, clientStore }: Dependencies): Access {
  /** A token ends when its client loses a scope. A new token would not help then, so the answer is 403 rather than 401. */
  async function hasLostTheScope(presented: PresentedToken | undefined, scopes: readonly OwnScope[]): Promise<boolean> {
    const stored = presented?.kind === 'client' ? await tokenStore.find(presented.recordId) : undefined;
    const owner = stored && holdsAny(stored.scope, scopes) ? await clientStore.find(stored.clientId) : undefined;
    return isInProduction(owner) && !holdsAny(owner.metadata.client_scope ?? '', scopes);
  }

  return {
    async require(request, scopes) {
      const insufficient = (): OAuthError =>
        new OAuthError('insufficient_scope', `this needs a client token with ${scopes.join(' or ')}`);
      const { text, dpop } = readAuthorization(request.authorization);
      const presented = readToken(text);
      const found = await findLiveToken(presented);
      if (!presented || found?.token.use !== 'access')
        throw (await hasLostTheScope(presented, scopes)) ? insufficient() : invalidToken();

      if (dpop && request.dpopProof === undefined) throw invalidProof('a DPoP proof is required');
      const proofs = dpop ? await verifyProofs(request, text) : { certificate: request.certificate?.thumbprint };
      if (!satisfiesBinding(found.token.claims.binding, proofs)) {
        throw invalidToken('the token must come with the key or certificate that it is bound to, and with no other');
      }
      if (presented.kind !== 'client' || !holdsAny(found.token.claims.scope, scopes)) throw insufficient();
      return { actor: clientActor(found.owner.id), tokenId: presented.recordId };
    },
  };
}

function holdsAny(scope: string, wanted: readonly OwnScope[]): boolean {
  return wanted.some((one) => scope.split(' ').includes(one));
}
