import { type Consent, hasEnded, positionOf } from '../../domain/consent/consent.js';
import { removeUsagePoint, revoke } from '../../domain/consent/ending.js';
import {
  authorizationQuerySchema,
  endingSchema,
  filtersForStatus,
  revocationSchema,
} from '../../domain/consent/selection.js';
import { receiptClaims, toAuthorizationView } from '../../domain/consent/views.js';
import { InputError } from '../../domain/errors.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { validate } from '../../domain/validation.js';
import type { ConsentAdministration } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter } from '../records/consent-writer.js';
import type { Keyring } from '../records/keyring.js';

export function createConsentAdministration(
  env: Environment,
  writer: ConsentWriter,
  keyring: Keyring,
): ConsentAdministration {
  const { settings, storage, clock, signatures } = env;

  async function load(id: string): Promise<Consent> {
    const consent = await storage.consents.find(id);
    if (!consent) throw new InputError(`There is no authorization ${JSON.stringify(id)}`, 'not_found');
    return consent;
  }

  async function currentName(clientId: string): Promise<string | undefined> {
    return (await storage.clients.find(clientId))?.metadata.client_name;
  }

  return {
    async list(query) {
      const { status, cursor, limit, customer, client_id, usage_point } = validate(authorizationQuerySchema, query);
      const now = clock.now();
      const range = { after: readCursor(cursor), limit: limit + 1 };
      const parties = { customer, clientId: client_id, usagePoint: usage_point };
      const lists = await Promise.all(
        filtersForStatus(status, now).map((filter) => storage.consents.list({ ...filter, ...parties }, range)),
      );
      // One that changed its state between two of those reads is in both.
      const consents = [...new Map(lists.flat().map((consent) => [consent.id, consent])).values()];
      consents.sort((a, b) => (positionOf(a) < positionOf(b) ? 1 : -1));

      const clientIds = [...new Set(consents.map((consent) => consent.clientId))];
      const names = new Map(await Promise.all(clientIds.map(async (id) => [id, await currentName(id)] as const)));
      return toPage(consents, limit, positionOf, (consent) =>
        toAuthorizationView(consent, now, names.get(consent.clientId)),
      );
    },

    async get(id) {
      const consent = await load(id);
      return toAuthorizationView(consent, clock.now(), await currentName(consent.clientId));
    },

    async end(id, options, actor) {
      const { reason } = validate(endingSchema, options);
      await writer.change(await load(id), (consent, now) => ({
        consent: revoke(consent, reason, now),
        cause: { actor },
      }));
    },

    async revoke(input, actor) {
      const { customer, client_id, authorization_uri, usage_point, reason } = validate(revocationSchema, input);
      const filter = { customer, clientId: client_id, authorizationUri: authorization_uri, usagePoint: usage_point };
      const batches = writer.changeAll(filter, (before, now) => {
        const consent = usage_point ? removeUsagePoint(before, usage_point, reason, now) : revoke(before, reason, now);
        return { consent, cause: { actor, reason }, changed: consent !== before };
      });
      const result = { revoked: 0, updated: 0 };
      for await (const steps of batches) {
        for (const { consent, changed } of steps) if (changed) result[hasEnded(consent) ? 'revoked' : 'updated']++;
      }
      return result;
    },

    async receipt(id) {
      const claims = receiptClaims(await load(id), settings.issuer, clock.now());
      return signatures.sign(claims, 'consent-receipt+jwt', (await keyring.signingKey('receipt')).secret);
    },
  };
}
