import * as z from 'zod';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import { baseUrl, httpUrl, key, listOf, type SettingsReader, wholeNumber, withoutFinalSlash } from './reader.js';

export interface CustodianSettings
  extends Pick<CoreSettings, 'custodianUrl' | 'resourceEndpoint' | 'handoffKeys' | 'webhookAttempts'> {
  readonly backChannel?: { readonly endpoint: string; readonly clientId: string; readonly clientSecret: string };
  readonly webhook?: { readonly url: string; readonly secret: string };
}

const base = baseUrl.transform(withoutFinalSlash);
const webhookUrl = httpUrl.refine(
  (url) => !new URL(url).username && !new URL(url).password,
  'must have no credentials',
);
const webhookSecret = z
  .string()
  .regex(/^(whsec_)?[A-Za-z\d+/]{32,}={0,2}$/, 'must be whsec_ and then at least 24 bytes in base64');

export function readCustodianSettings(read: SettingsReader): CustodianSettings {
  const custodianUrl = read.value('ESPI_DATACUSTODIAN_BASE_URL', base);

  read.needs('ESPI_BACKCHANNEL_ENDPOINT', 'ESPI_BACKCHANNEL_CLIENT_ID', 'ESPI_BACKCHANNEL_CLIENT_SECRET');
  const endpoint = read.value('ESPI_BACKCHANNEL_ENDPOINT', base.optional());
  const clientId = read.value(
    'ESPI_BACKCHANNEL_CLIENT_ID',
    z
      .string()
      .regex(/^[^:]*$/, 'must have no colon')
      .default(''),
  );
  const clientSecret = read.secret('ESPI_BACKCHANNEL_CLIENT_SECRET', z.string().default(''));

  read.needs('ESPI_WEBHOOK_URL', 'ESPI_WEBHOOK_SECRET');
  const url = read.value('ESPI_WEBHOOK_URL', webhookUrl.optional());
  const secret = read.secret('ESPI_WEBHOOK_SECRET', webhookSecret.default(''));

  return {
    custodianUrl,
    resourceEndpoint: read.value('ESPI_RESOURCE_ENDPOINT', base.default(`${custodianUrl}/espi/1_1/resource`)),
    handoffKeys: [
      read.secret('ESPI_HANDOFF_SIGNING_KEY', key),
      ...(read.secret('ESPI_HANDOFF_PREVIOUS_KEYS', listOf(key)) ?? []),
    ],
    backChannel: endpoint ? { endpoint, clientId, clientSecret } : undefined,
    webhook: url ? { url, secret } : undefined,
    webhookAttempts: read.value('ESPI_WEBHOOK_MAX_ATTEMPTS', wholeNumber(1, 1000).default(20)),
  };
}
