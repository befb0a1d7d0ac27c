import { createBackChannel } from '../../adapters/custodian/back-channel.js';
import { createWebhook } from '../../adapters/custodian/webhook.js';
import { joseSignatures } from '../../adapters/jose/signatures.js';
import { createMetrics } from '../../adapters/prometheus/metrics.js';
import { createCipher } from '../../adapters/system/cipher.js';
import { systemClock } from '../../adapters/system/clock.js';
import { createLogger } from '../../adapters/system/logger.js';
import { systemRandom } from '../../adapters/system/random.js';
import { createSecretHasher } from '../../adapters/system/secret-hasher.js';
import { systemTimer } from '../../adapters/system/timer.js';
import type { Environment } from '../environment.js';
import type { Settings } from '../settings/settings.js';
import { openBackends } from './backends.js';
import type { PortOverrides } from './overrides.js';

/** Chooses an adapter for every outbound port. */
export async function openEnvironment(settings: Settings, overrides: PortOverrides): Promise<Environment> {
  const clock = overrides.clock ?? systemClock;
  return {
    ...(await openBackends(settings, overrides, clock)),
    settings,
    clock,
    timer: systemTimer,
    random: systemRandom,
    logger: overrides.logger ?? createLogger(settings.logLevel, 'stdout'),
    metrics: createMetrics(),
    cipher: createCipher(settings.secrets),
    hasher: createSecretHasher(),
    signatures: joseSignatures,
    provisioner: overrides.provisioner ?? (settings.backChannel && createBackChannel(settings.backChannel)),
    eventSender: settings.webhook && createWebhook(settings.webhook),
  };
}
