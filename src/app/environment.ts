import type { Cipher } from '../ports/outbound/cipher.js';
import type { Clock } from '../ports/outbound/clock.js';
import type { EventSender } from '../ports/outbound/event-sender.js';
import type { Logger } from '../ports/outbound/logger.js';
import type { Metrics } from '../ports/outbound/metrics.js';
import type { Provisioner } from '../ports/outbound/provisioner.js';
import type { Random } from '../ports/outbound/random.js';
import type { RateLimiter } from '../ports/outbound/rate-limiter.js';
import type { SecretHasher } from '../ports/outbound/secret-hasher.js';
import type { Signatures } from '../ports/outbound/signatures.js';
import type { Storage } from '../ports/outbound/storage.js';
import type { Timer } from '../ports/outbound/timer.js';
import type { Settings } from './settings/settings.js';

/** All that the use cases know of the world: the settings and the outbound ports. */
export interface Environment {
  readonly settings: Settings;
  readonly storage: Storage;
  readonly clock: Clock;
  readonly timer: Timer;
  readonly random: Random;
  readonly logger: Logger;
  readonly metrics: Metrics;
  readonly cipher: Cipher;
  readonly hasher: SecretHasher;
  readonly signatures: Signatures;
  readonly limits: { readonly failures: RateLimiter; readonly delegations: RateLimiter };
  /** Absent without a back-channel. */
  readonly provisioner?: Provisioner;
  /** Absent without a webhook. */
  readonly eventSender?: EventSender;
}
