import { requireCustodianCanAsk } from '../../domain/delegation/authorization-request.js';
import { formatRequestUri, pushedRequestId, readPushedRequest } from '../../domain/delegation/pushed-request.js';
import { toSeconds } from '../../domain/time.js';
import type { Tokens } from '../../ports/inbound/tokens.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { PushedRequestStore } from '../../ports/outbound/delegation-store.js';
import type { Random } from '../../ports/outbound/random.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { Authenticator } from '../clients/authenticator.js';
import type { VerifyProofs } from '../tokens/proof-verifier.js';

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'lifetimes' | 'custodianProfile'>;
  readonly authenticator: Authenticator;
  readonly verifyProofs: VerifyProofs;
  readonly pushedRequestStore: PushedRequestStore;
  readonly clock: Clock;
  readonly random: Random;
}

/** RFC 9126 §2: a client sends its authorization request ahead of the browser, which then carries only a reference. */
export function createPushRequest(dependencies: Dependencies): Tokens['push'] {
  const { settings, authenticator, verifyProofs, pushedRequestStore, clock, random } = dependencies;

  return async (sent) => {
    const { client } = await authenticator.authenticate(sent, sent.body);
    const { dpopKey } = await verifyProofs(sent);
    const request = readPushedRequest(client, sent.body, dpopKey);
    requireCustodianCanAsk(settings.custodianProfile, request);
    const requestUri = formatRequestUri(random.secret());
    const lifetime = settings.lifetimes.pushedRequest;
    await pushedRequestStore.save({ id: pushedRequestId(requestUri), request, expiresAt: clock.now() + lifetime });
    return { request_uri: requestUri, expires_in: toSeconds(lifetime) };
  };
}
