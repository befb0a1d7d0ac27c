import { holdsLease, withLease } from '../../domain/consent/code-exchange.js';
import type { Consent } from '../../domain/consent/consent.js';
import { messageOf, UnavailableError } from '../../domain/errors.js';
import { type Instant, SECOND } from '../../domain/time.js';
import type { ResourceUris } from '../../domain/token/resource-uris.js';
import type { Provisioner } from '../../ports/outbound/provisioner.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter } from '../records/consent-writer.js';

/*
 * A lease on the code, rather than a transaction, keeps a second exchange from calling the custodian too. It is short
 * and renewed during the call, so that after a crash the code is usable again within seconds.
 */
const LEASE = 3 * SECOND;
const RENEWAL = SECOND;

export function leased(consent: Consent, holder: string, now: Instant): Consent {
  return withLease(consent, { holder, until: now + LEASE });
}

export async function provisionUnderLease(
  { timer, logger, metrics }: Environment,
  consents: ConsentWriter,
  provisioner: Provisioner,
  { id, clientId, scope, customer, usagePoints, customerUri }: Consent,
  holder: string,
): Promise<ResourceUris> {
  /** A lease that cannot be written runs out by itself, which is safe: the call carries an idempotency key. */
  async function ifStillHeld(change: (consent: Consent, now: Instant) => Consent): Promise<void> {
    await consents
      .change(id, (consent, now) => ({ consent: holdsLease(consent, holder) ? change(consent, now) : consent }))
      .catch((error) => logger.warn({ correlation_id: id, cause: messageOf(error) }, 'lease not written'));
  }

  const stopRenewing = timer.repeat(RENEWAL, () => ifStillHeld((consent, now) => leased(consent, holder, now)));
  try {
    const uris = await provisioner.provision({
      correlationId: id,
      clientId,
      scope,
      customer,
      usagePoints,
      customerUri,
    });
    metrics.count('backchannel', 'success');
    return uris;
  } catch (error) {
    metrics.count('backchannel', 'failure');
    logger.error({ correlation_id: id, client_id: clientId, cause: messageOf(error) }, 'back-channel call failed');
    await ifStillHeld((consent) => withLease(consent, undefined));
    throw new UnavailableError('The custodian', error);
  } finally {
    await stopRenewing();
  }
}
