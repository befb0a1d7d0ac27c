import { approvalFact, denialFact, denialIdentity } from '../../domain/audit/facts.js';
import { isInProduction } from '../../domain/client/client.js';
import { consentFrom } from '../../domain/consent/approval.js';
import type { Consent } from '../../domain/consent/consent.js';
import type { Delegation } from '../../domain/delegation/delegation.js';
import { denialReply } from '../../domain/delegation/reply.js';
import { sameDigest, sha256 } from '../../domain/digest.js';
import { PATHS } from '../../domain/discovery.js';
import { FlowError, OAuthError } from '../../domain/errors.js';
import { decodeReturn } from '../../domain/handoff/codec.js';
import { HandoffError, type ReturnHandoff } from '../../domain/handoff/handoff.js';
import { Parameters } from '../../domain/parameters.js';
import type { AuthorizationFlow } from '../../ports/inbound/authorization-flow.js';
import type { DecisionStore } from '../../ports/outbound/decision-store.js';
import type { Environment } from '../environment.js';
import type { Keyring } from '../records/keyring.js';

export function createResume(
  env: Environment,
  keyring: Keyring,
  decisions: DecisionStore,
): AuthorizationFlow['resume'] {
  const { settings, storage, clock, logger, metrics } = env;

  /** The page is the same for every cause; only the log and the metrics tell them apart. */
  function reject(cause: string, correlationId?: string, detail?: string): never {
    logger.warn({ correlation_id: correlationId, cause, detail }, 'handoff rejected');
    metrics.count('handoff_rejection', cause);
    metrics.count('flow', 'invalid');
    throw new FlowError('invalid_link', cause);
  }

  function readAnswer(query: string): ReturnHandoff {
    const [token, other] = Parameters.parse(query).all('handoff');
    if (token === undefined) reject('missing');
    if (other !== undefined) reject('malformed');
    try {
      return decodeReturn(token, { keys: settings.handoffKeys, now: clock.now(), tolerance: settings.clockTolerance });
    } catch (error) {
      if (error instanceof HandoffError) reject(error.code, undefined, error.message);
      throw error;
    }
  }

  async function decide(answer: ReturnHandoff, delegation: Delegation): Promise<Consent | undefined> {
    const client = await storage.clients.find(delegation.request.clientId);
    if (!isInProduction(client) || !client.metadata.redirect_uris.includes(delegation.request.redirectUri)) {
      reject('client_changed', delegation.id);
    }
    try {
      return consentFrom(answer, delegation, client, clock.now(), settings.lifetimes.delegation);
    } catch (error) {
      if (error instanceof OAuthError) reject('scope_widened', delegation.id, error.message);
      throw error;
    }
  }

  return async ({ query, session }) => {
    const answer = readAnswer(query);
    const delegation =
      (await storage.delegations.peek(answer.correlationId, clock.now())) ??
      reject('no_delegation', answer.correlationId);
    const { id, request } = delegation;
    if (!sameDigest(sha256(session.browserId ?? ''), delegation.browserHash)) reject('another_browser', id);
    const consent = await decide(answer, delegation);

    const audit = await (consent
      ? keyring.entryFor(approvalFact(consent))
      : keyring.entryFor(denialFact(delegation, answer.customer), denialIdentity(delegation, answer.issuedAt)));
    const keepNonceUntil = Math.max(answer.expiresAt + settings.clockTolerance, delegation.expiresAt);
    const nonce = `handoff:${answer.nonce}`;
    const outcome = await decisions.record({ delegationId: id, nonce, keepNonceUntil, consent, audit });
    if (outcome !== 'recorded') reject(outcome, id);

    logger.info({ correlation_id: id, client_id: request.clientId }, audit.type);
    metrics.count('flow', consent ? 'approved' : 'denied');
    if (!consent) return denialReply(request, settings.issuer);
    session.customer = { sub: consent.customer, role: 'ROLE_CUSTOMER' };
    return `${settings.baseUrl}${PATHS.authorize}?${delegation.query}`;
  };
}
