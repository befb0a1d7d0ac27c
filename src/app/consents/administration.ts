import { type Consent, positionOf } from '../../domain/consent/consent.js';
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
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import type { Signatures } from '../../ports/outbound/signatures.js';
import type { Keyring } from '../keys/keyring.js';
import type { ConsentWriter } from './consent-writer.js';

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'issuer'>;
  readonly consentStore: ConsentStore;
  readonly clientStore: ClientStore;
  readonly consentWriter: ConsentWriter;
  readonly keyring: Keyring;
  readonly signatures: Signatures;
  readonly clock: Clock;
}

export function createConsentAdministration(dependencies: Dependencies): ConsentAdministration {
  const { settings, consentStore, clientStore, consentWriter, keyring, signatures, clock } = dependencies;

  async function load(id: string): Promise<Consent> {
    const consent = await consentStore.find(id);
    if (!consent) throw new InputError(`There is no authorization ${JSON.stringify(id)}`, 'not_found');
    return consent;
  }

  async function currentName(clientId: string): Promise<string | undefined> {
    return (await clientStore.find(clientId))?.metadata.client_name;
  }

  return {
    async list(query = {}) {
      const { status, cursor, limit, customer, client_id, usage_point } = validate(authorizationQuerySchema, query);
      const now = clock.now();
      const range = { after: readCursor(cursor), limit: limit + 1 };
      const parties = { customer, clientId: client_id, usagePoint: usage_point };
      const lists = await Promise.all(
        filtersForStatus(status, now).map((filter) => consentStore.list({ ...filter, ...parties }, range)),
      );
      // A consent that changed its state between two of those reads is in two lists, and must be shown once.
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
      await consentWriter.change(await load(id), (consent, now) => ({
        next: revoke(consent, reason, now),
        cause: { actor },
      }));
    },

    async revoke(input, actor) {
      const { customer, client_id, authorization_uri, usage_point, reason } = validate(revocationSchema, input);
      const filter = { customer, clientId: client_id, authorizationUri: authorization_uri, usagePoint: usage_point };
      return consentWriter.changeAll(filter, (consent, now) => ({
        next: usage_point ? removeUsagePoint(consent, usage_point, reason, now) : revoke(consent, reason, now),
        cause: { actor, reason },
      }));
    },

    async receipt(id) {
      const claims = receiptClaims(await load(id), settings.issuer, clock.now());
      return signatures.sign(claims, 'consent-receipt+jwt', (await keyring.signingKey('receipt')).secret);
    },
  };
}
