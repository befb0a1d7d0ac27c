import { type Client, isInProduction } from '../../domain/client/client.js';
import { liveTokenOf } from '../../domain/consent/access-token.js';
import { isClientTokenLive } from '../../domain/token/client-token.js';
import type { PresentedToken } from '../../domain/token/format.js';
import { clientTokenUris } from '../../domain/token/resource-uris.js';
import type { LiveToken } from '../../domain/token/responses.js';
import type { Environment } from '../environment.js';

export interface Found {
  readonly token: LiveToken;
  readonly owner: Client;
}

/** What a token allows now. Both it and its client are read from the store, so an ending holds at once everywhere. */
export async function findLiveToken(
  env: Environment,
  presented: PresentedToken | undefined,
): Promise<Found | undefined> {
  if (!presented || presented.kind === 'code') return undefined;
  const { settings, storage, clock } = env;

  if (presented.kind === 'client') {
    const grant = await storage.tokens.find(presented.recordId);
    const owner = grant && (await storage.clients.find(grant.clientId));
    if (!grant || !isInProduction(owner) || !isClientTokenLive(grant, owner, clock.now())) return undefined;
    const uris = clientTokenUris(settings.resourceEndpoint, owner, grant.scope);
    return { owner, token: { use: 'access', grant, clientId: owner.id, subject: owner.id, uris } };
  }

  const consent = await storage.consents.find(presented.recordId);
  const token = consent && liveTokenOf(consent, presented, clock.now());
  const owner = token && (await storage.clients.find(token.clientId));
  return token && isInProduction(owner) ? { owner, token } : undefined;
}
