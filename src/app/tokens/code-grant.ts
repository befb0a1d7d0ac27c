import { clientActor } from '../../domain/audit/facts.js';
import type { Client } from '../../domain/client/client.js';
import type { Issued } from '../../domain/consent/access-token.js';
import { type CodePresentation, checkCode, invalidCode, redeem } from '../../domain/consent/code-exchange.js';
import { type Consent, isLive } from '../../domain/consent/consent.js';
import { revoke } from '../../domain/consent/ending.js';
import { UnavailableError } from '../../domain/errors.js';
import type { Instant } from '../../domain/time.js';
import type { Binding } from '../../domain/token/binding.js';
import { readToken } from '../../domain/token/format.js';
import { builtInUris, type ResourceUris } from '../../domain/token/resource-uris.js';
import type { TokenResponse } from '../../domain/token/responses.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter, Step } from '../records/consent-writer.js';
import { type GrantHandler, issueAt } from './grant.js';
import { leased, provisionUnderLease } from './provisioning.js';

/** A request that finds the code leased waits for the outcome, a little longer than the custodian may take. */
const POLL_INTERVAL = 100;
const MAX_POLLS = 120;

type Attempt = Step & ({ next: 'answer'; response: TokenResponse } | { next: 'provision' | 'wait' | 'refuse' });

/** Step 6: provisions the subscription at the custodian, then issues the tokens. */
export function createCodeGrant(env: Environment, consents: ConsentWriter): GrantHandler {
  const { settings, random, timer, provisioner, logger, metrics } = env;

  async function exchange(client: Client, presented: CodePresentation, binding?: Binding): Promise<TokenResponse> {
    const holder = random.nonce();
    const redeemWith = (uris: ResourceUris, consent: Consent, now: Instant): Issued =>
      redeem(consent, uris, client.metadata.grant_types.includes('refresh_token'), issueAt(env, now, binding));

    const attempt = (consent: Consent, now: Instant): Attempt => {
      const standing = checkCode(consent, presented, now);
      if (standing === 'used') return { ...replayed(client, consent, now), next: 'refuse' };
      if (standing === 'leased') return { consent, next: 'wait' };
      if (provisioner) return { consent: leased(consent, holder, now), next: 'provision' };
      const uris = builtInUris(settings.resourceEndpoint, random.decimalId(), consent.scope);
      return { ...redeemWith(uris, consent, now), next: 'answer' };
    };

    for (let polls = 0; polls < MAX_POLLS; polls++) {
      const step = await consents.change(presented.code.recordId, attempt);
      if (!step || step.next === 'refuse') throw invalidCode(step ? 'replayed code' : 'unknown code');
      if (step.next === 'answer') return step.response;
      if (step.next === 'provision' && provisioner) {
        const uris = await provisionUnderLease(env, consents, provisioner, step.consent, holder);
        const issued = await consents.change(step.consent.id, (consent, now) => {
          if (consent.state !== 'pending' || !isLive(consent, now)) throw invalidCode('ended during the call');
          return redeemWith(uris, consent, now);
        });
        if (!issued) throw invalidCode('unknown code');
        return issued.response;
      }
      await timer.sleep(POLL_INTERVAL);
    }
    throw new UnavailableError('The custodian', 'another exchange of this code is still waiting for it');
  }

  return async (client, parameters, binding) => {
    const code = readToken(parameters.require('code'));
    if (code?.kind !== 'code') throw invalidCode('not a code');
    const [redirectUri, verifier] = [parameters.get('redirect_uri'), parameters.get('code_verifier')];
    const presented = { code, clientId: client.id, redirectUri, verifier, dpopKey: binding?.jkt };
    const response = await exchange(client, presented, binding);
    logger.info({ correlation_id: code.recordId, client_id: client.id }, 'code exchanged');
    metrics.count('flow', 'exchanged');
    return response;
  };
}

/** RFC 6749 §4.1.2. The replay is recorded even for a client whose tokens it spares. */
function replayed(client: Client, consent: Consent, now: Instant): Step {
  return {
    consent: client.metadata.revoke_on_code_replay ? revoke(consent, 'code_replayed', now) : { ...consent },
    cause: { actor: clientActor(client.id), reused: 'code' },
  };
}
