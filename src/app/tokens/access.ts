import { clientActor } from '../../domain/audit/facts.js';
import { isInProduction } from '../../domain/client/client.js';
import { OAuthError } from '../../domain/errors.js';
import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import type { PresentedToken } from '../../domain/token/format.js';
import { readToken } from '../../domain/token/format.js';
import type { Access, OwnScope } from '../../ports/inbound/access.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { TokenStore } from '../../ports/outbound/token-store.js';
import type { VerifyBearer } from './verify-bearer.js';

interface Dependencies {
  readonly verifyBearer: VerifyBearer;
  readonly tokenStore: TokenStore;
  readonly clientStore: ClientStore;
}

export function createAccess({ verifyBearer, tokenStore, clientStore }: Dependencies): Access {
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
      const found = await verifyBearer(request);
      if (!found) {
        const ended = readToken(readAuthorization(request.authorization).text);
        throw (await hasLostTheScope(ended, scopes)) ? insufficient() : invalidToken();
      }
      const { presented } = found;
      if (presented.kind !== 'client' || !holdsAny(found.token.claims.scope, scopes)) throw insufficient();
      return { actor: clientActor(found.owner.id), tokenId: presented.recordId };
    },
  };
}

function holdsAny(scope: string, wanted: readonly OwnScope[]): boolean {
  return wanted.some((one) => scope.split(' ').includes(one));
}
