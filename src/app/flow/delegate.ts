import { sha256 } from '../../domain/digest.js';
import { PATHS } from '../../domain/discovery.js';
import { FlowError, RateLimitError } from '../../domain/errors.js';
import { encodeOutbound } from '../../domain/handoff/codec.js';
import { escapeForUrl, Parameters } from '../../domain/parameters.js';
import type { AuthorizationFlow } from '../../ports/inbound/authorization-flow.js';
import type { Environment } from '../environment.js';
import { loadClient, readIncoming } from './incoming.js';

export function createDelegate(env: Environment): AuthorizationFlow['delegate'] {
  const { settings, storage, clock, random, limits, logger, metrics } = env;

  return async ({ query: sent, session, caller }) => {
    const query = escapeForUrl(withResponseType(sent));
    const parameters = Parameters.parse(query);
    const incoming = await readIncoming(env, await loadClient(env, parameters), parameters);
    if ('refusal' in incoming) return incoming.refusal;

    const wait = await limits.delegations.hit(caller);
    if (wait > 0) throw new RateLimitError(wait);

    const { request, pushedId } = incoming;
    const browserId = session.browserId ?? random.nonce();
    const id = random.uuid();
    const now = clock.now();
    const expiresAt = now + settings.lifetimes.delegation;
    await storage.delegations.save({ id, request, query, browserHash: sha256(browserId), createdAt: now, expiresAt });
    // Last, so that a fault above leaves the request_uri usable. Nobody learns the id of a loser's delegation.
    if (pushedId && !(await storage.pushedRequests.consume(pushedId))) {
      throw new FlowError('invalid_link', 'request_uri');
    }
    session.browserId = browserId;

    logger.info({ correlation_id: id, client_id: request.clientId }, 'delegated to the custodian');
    metrics.count('flow', 'delegated');
    const handoff = {
      correlationId: id,
      issuedAt: now,
      expiresAt: now + settings.lifetimes.handoff,
      nonce: random.nonce(),
      clientId: request.clientId,
      scope: request.scope,
      returnUrl: settings.baseUrl + PATHS.resume,
    };
    return `${settings.custodianUrl}/oauth/authorize-screen?handoff=${encodeOutbound(handoff, settings.handoffKeys[0])}`;
  };
}

function withResponseType(query: string): string {
  const parameters = Parameters.parse(query);
  return parameters.first('response_type') || parameters.first('request_uri') ? query : `${query}&response_type=code`;
}
