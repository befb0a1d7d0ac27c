import { sha256 } from '../../domain/digest.js';
import { PATHS } from '../../domain/discovery.js';
import { FlowError, RateLimitError } from '../../domain/errors.js';
import { encodeOutbound } from '../../domain/handoff/codec.js';
import { escapeForUrl, Parameters } from '../../domain/parameters.js';
import type { AuthorizationFlow } from '../../ports/inbound/authorization-flow.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { DelegationStore, PushedRequestStore } from '../../ports/outbound/delegation-store.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { Metrics } from '../../ports/outbound/metrics.js';
import type { Random } from '../../ports/outbound/random.js';
import type { RateLimiter } from '../../ports/outbound/rate-limiter.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { Counter } from '../reports/counter.js';
import type { RequestReader } from './request-reader.js';

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'baseUrl' | 'custodianUrl' | 'handoffKeys' | 'lifetimes'>;
  readonly requestReader: RequestReader;
  readonly delegationStore: DelegationStore;
  readonly pushedRequestStore: PushedRequestStore;
  readonly delegationLimiter: RateLimiter;
  readonly counter: Pick<Counter, 'noteBegun'>;
  readonly clock: Clock;
  readonly random: Random;
  readonly logger: Logger;
  readonly metrics: Metrics;
}

/** Step 2: saves the request as a delegation, bound to this browser, and hands the customer to the custodian. */
export function createDelegate(dependencies: Dependencies): AuthorizationFlow['delegate'] {
  const { settings, requestReader, delegationStore, pushedRequestStore, delegationLimiter } = dependencies;
  const { counter, clock, random, logger, metrics } = dependencies;

  return async ({ query: sent, session, caller }) => {
    const query = escapeForUrl(withResponseType(sent));
    const parameters = Parameters.parse(query);
    const incoming = await requestReader.read(await requestReader.loadClient(parameters), parameters);
    if ('errorUrl' in incoming) return incoming.errorUrl;

    const wait = await delegationLimiter.hit(caller);
    if (wait > 0) throw new RateLimitError(wait);

    const { request, pushedId } = incoming;
    const browserId = session.browserId ?? random.nonce();
    const id = random.uuid();
    const now = clock.now();
    const expiresAt = now + settings.lifetimes.delegation;
    await delegationStore.save({
      id,
      request,
      query,
      browserHash: sha256(browserId),
      startedAfter: random.sortableId(now),
      createdAt: now,
      expiresAt,
    });
    // The request_uri is spent after the save, so that a failed save leaves it usable. If another request spent it
    // first, the delegation above does no harm: its id is never sent to anybody.
    if (pushedId && !(await pushedRequestStore.consume(pushedId))) {
      throw new FlowError('invalid_link', 'request_uri');
    }
    session.browserId = browserId;

    logger.info({ correlation_id: id, client_id: request.clientId }, 'delegated to the custodian');
    metrics.count('flow', 'delegated');
    counter.noteBegun(request.clientId, now);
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

/** At this step `response_type` defaults to `code`. It is written into the query, because step 5 requires it. */
function withResponseType(query: string): string {
  const parameters = Parameters.parse(query);
  return parameters.first('response_type') || parameters.first('request_uri') ? query : `${query}&response_type=code`;
}
