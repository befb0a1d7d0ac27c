import { createBackChannel } from '../adapters/custodian/back-channel.js';
import { createWebhook } from '../adapters/custodian/webhook.js';
import { joseSignatures } from '../adapters/jose/signatures.js';
import { memoryRateLimiter, unlimited } from '../adapters/memory/rate-limiter.js';
import { createTracer } from '../adapters/opentelemetry/tracer.js';
import { createMetrics } from '../adapters/prometheus/metrics.js';
import { createCipher } from '../adapters/system/cipher.js';
import { systemClock } from '../adapters/system/clock.js';
import { createLogger } from '../adapters/system/logger.js';
import { systemRandom } from '../adapters/system/random.js';
import { createSecretHasher } from '../adapters/system/secret-hasher.js';
import { systemTimer } from '../adapters/system/timer.js';
import type { Container } from './container.js';

/** Chooses an adapter for every outbound port but the stores. */
export function registerAdapters(container: Container): void {
  container.provideValue('clock', systemClock);
  container.provideValue('timer', systemTimer);
  container.provideValue('random', systemRandom);
  container.provideValue('signatures', joseSignatures);
  container.provide('metrics', [], createMetrics);
  container.provide('secretHasher', [], createSecretHasher);
  container.provide('logger', ['settings'], ({ settings }) => createLogger(settings.logLevel, 'stdout'));
  container.provide('cipher', ['settings'], ({ settings }) => createCipher(settings.secrets));
  container.provide('tracer', [], createTracer);
  // The console registers one when it opens, because the library for it is slow to load.
  container.provideValue('identityProvider', undefined);
  container.provide(
    'provisioner',
    ['settings', 'tracer'],
    ({ settings, tracer }) => settings.backChannel && createBackChannel(settings.backChannel, tracer),
  );
  container.provide(
    'eventSender',
    ['settings', 'tracer'],
    ({ settings, tracer }) => settings.webhook && createWebhook(settings.webhook, tracer),
  );

  container.provide(
    'createLimiter',
    ['clock'],
    ({ clock }) =>
      (_name, perMinute) =>
        memoryRateLimiter(perMinute, clock),
  );
  for (const [token, limit] of [
    ['failureLimiter', 'failures'],
    ['delegationLimiter', 'delegations'],
    ['clientUpdateLimiter', 'clientUpdates'],
  ] as const) {
    container.provide(token, ['settings', 'createLimiter'], ({ settings: { rateLimits }, createLimiter }) =>
      rateLimits ? createLimiter(limit, rateLimits[limit]) : unlimited,
    );
  }
}
