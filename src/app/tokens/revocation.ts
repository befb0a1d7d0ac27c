import { clientActor } from '../../domain/audit/facts.js';
import type { Client } from '../../domain/client/client.js';
import { withoutAccessToken } from '../../domain/consent/access-token.js';
import { revoke } from '../../domain/consent/ending.js';
import { standingOf } from '../../domain/consent/refresh.js';
import type { PresentedToken } from '../../domain/token/format.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter } from '../records/consent-writer.js';

/**
 * RFC 7009 §2.1. A refresh token takes its consent with it. Another client's token is left alone and answered like an
 * unknown one, so that the answer says nothing about it.
 */
export async function revokeToken(
  { storage }: Environment,
  consents: ConsentWriter,
  client: Client,
  token: PresentedToken,
): Promise<void> {
  if (token.kind === 'client') {
    const stored = await storage.tokens.find(token.recordId);
    if (stored?.clientId === client.id) await storage.tokens.remove(stored.id);
    return;
  }
  await consents.change(token.recordId, (consent, now) => {
    if (consent.clientId !== client.id) return { consent };
    if (token.kind !== 'refresh') return { consent: withoutAccessToken(consent, token.hash) };
    if (!standingOf(consent, token)) return { consent };
    return { consent: revoke(consent, 'revoked_by_client', now), cause: { actor: clientActor(client.id) } };
  });
}
