import { RevocationsOnRecord } from '../../src/domain/audit/revocation-log.js';
import { importedConsent } from '../../src/domain/import/imported-consent.js';
import { readRow } from '../../src/domain/import/row.js';
import { DAY, HOUR, toIso } from '../../src/domain/time.js';
import { CONSENT_ID, NOW, nextSecret, sampleClient } from './support.js';

export const OVER = { ends_at: '2026-01-01' };
export const DATED = { approved_at: '2025-03-04T09:30:00Z' };
export const PAPER = { origin: 'offline', refresh_token: '', reference: 'F-1' };
export const NOTHING_NEW = { own: false, access: false, source: false };

export const uriOf = (name) => `https://old.example/Authorization/${name}`;
export const withUri = (name) => ({ authorization_uri: uriOf(name) });
export const withAccess = (token, hours) => ({
  access_token: token,
  access_token_expires_at: toIso(NOW + hours * HOUR),
});
export const importClient = (fields = {}) => sampleClient({ client_scope: 'FB=34_35' }, fields);

export function rowOf(fields = {}, further = {}) {
  const good = { client_id: 'app', customer: '42', scope: 'FB=4_5', refresh_token: 'r1', usage_points: 'a;b' };
  return readRow({ line: 2, fields: { ...good, ...fields }, ...further }, {}, NOW);
}

export function runOf({ profile = 'standard', ...fields } = {}) {
  return {
    now: NOW,
    actor: 'operator:mover',
    settings: {
      idleLimit: DAY,
      resourceEndpoint: 'https://dc.example',
      resourceIds: 'shared',
      custodianProfile: profile,
    },
    hasBackChannel: false,
    random: { secret: nextSecret, uuid: () => CONSENT_ID, decimalId: () => '1234567890123456' },
    isComplete: false,
    mayHaveFormerAliases: true,
    revocations: new RevocationsOnRecord(),
    ...fields,
  };
}

export const consentOf = (fields = {}) => importedConsent(rowOf(fields), importClient(), runOf());

/** Revocations in the words of the API, logged a day ago. */
export function onRecord(...revocations) {
  const record = new RevocationsOnRecord();
  for (const { customer, client_id, ...details } of revocations)
    record.add({ at: NOW - DAY, customer, clientId: client_id, details });
  return record;
}
