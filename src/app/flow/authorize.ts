import type { Client } from '../../domain/client/client.js';
import { withCode } from '../../domain/consent/approval.js';
import type { Consent } from '../../domain/consent/consent.js';
import { requireRegistered } from '../../domain/delegation/authorization-request.js';
import { approvalKeyFor } from '../../domain/delegation/delegation.js';
import { codeReply } from '../../domain/delegation/reply.js';
import { sha256 } from '../../domain/digest.js';
import { PATHS } from '../../domain/discovery.js';
import { escapeForUrl, Parameters } from '../../domain/parameters.js';
import { formatCode } from '../../domain/token/format.js';
import type { AuthorizationFlow } from '../../ports/inbound/authorization-flow.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter } from '../records/consent-writer.js';
import { loadClient, readIncoming } from './incoming.js';

export function createAuthorize(env: Environment, consents: ConsentWriter): AuthorizationFlow['authorize'] {
  const { settings, storage, random, logger, metrics } = env;

  /** Step 5: one code, for exactly the request that was approved, in that browser. */
  async function spendApproval(client: Client, approvals: readonly Consent[]): Promise<string | undefined> {
    for (const approval of approvals) {
      if (!approval.code) continue;
      requireRegistered(client, approval.code.redirectUri);
      const code = formatCode(random.secret(), approval.id);
      const step = await consents.change(approval, (consent, now) => {
        const issued = withCode(consent, code, now, settings.lifetimes.code);
        return { consent: issued ?? consent, won: issued !== undefined };
      });
      if (!step?.won) continue;
      logger.info({ correlation_id: approval.id, client_id: client.id }, 'code issued');
      metrics.count('flow', 'code_issued');
      return codeReply(approval.code, settings.issuer, code);
    }
    return undefined;
  }

  return async ({ query, session: { browserId, customer } }) => {
    const parameters = Parameters.parse(query);
    const key = browserId && customer && approvalKeyFor(sha256(browserId), parameters);
    const [client, approvals] = await Promise.all([
      loadClient(env, parameters),
      key ? storage.consents.findByApprovalKey(key) : [],
    ]);

    const reply = await spendApproval(client, approvals);
    if (reply) return reply;

    const incoming = await readIncoming(env, client, parameters);
    return 'refusal' in incoming ? incoming.refusal : `${settings.baseUrl}${PATHS.delegate}?${escapeForUrl(query)}`;
  };
}
