import type { Client } from '../../domain/client/client.js';
import { belongsTo, isInProduction, mayServe } from '../../domain/client/client.js';
import { liveTokenOf } from '../../domain/consent/access-token.js';
import { liveClaimsOf, urisOfClientToken } from '../../domain/token/client-token.js';
import type { PresentedToken } from '../../domain/token/format.js';
import { readToken } from '../../domain/token/format.js';
import type { LiveToken } from '../../domain/token/responses.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { CombinedCalls } from '../../ports/outbound/combined-calls.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { FindImportedToken } from './find-imported-token.js';

export interface OwnedToken {
  readonly token: LiveToken;
  readonly owner: Client;
  readonly presented: PresentedToken;
}

/** What a token allows now. Both it and its client are read from the store, so an ending holds at once everywhere. */
export type FindLiveToken = (text: string) => Promise<OwnedToken | undefined>;

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'resourceEndpoint'>;
  readonly combinedCalls: CombinedCalls;
  readonly findImportedToken: FindImportedToken;
  readonly clock: Clock;
}

export function createFindLiveToken(dependencies: Dependencies): FindLiveToken {
  const { settings, combinedCalls, findImportedToken, clock } = dependencies;

  async function findClientToken(presented: PresentedToken): Promise<OwnedToken | undefined> {
    const { token: stored, client: owner } = (await combinedCalls.findTokenAndClient(presented.recordId)) ?? {};
    if (!stored) return undefined;
    const claims = isInProduction(owner) && liveClaimsOf(stored, owner, clock.now());
    if (!claims) return undefined;
    const uris = urisOfClientToken(stored, owner, settings.resourceEndpoint);
    return { owner, presented, token: { use: 'access', claims, clientId: owner.id, subject: owner.id, uris } };
  }

  async function findCustomerToken(presented: PresentedToken): Promise<OwnedToken | undefined> {
    const { consent, client: owner } = (await combinedCalls.findConsentAndClient(presented.recordId)) ?? {};
    const token = consent && liveTokenOf(consent, presented, clock.now());
    if (!token) return undefined;

    return owner && mayServe(owner, consent.customer) && belongsTo(consent, owner)
      ? { owner, presented, token }
      : undefined;
  }

  return async (text) => {
    const presented = readToken(text) ?? (await findImportedToken(text));
    if (!presented || presented.kind === 'code') return undefined;
    return presented.kind === 'client' ? findClientToken(presented) : findCustomerToken(presented);
  };
}
