import { memoryRateLimiter, unlimited } from '../../adapters/memory/rate-limiter.js';
import { createMemoryStorage } from '../../adapters/memory/storage.js';
import { systemTimer } from '../../adapters/system/timer.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { RateLimiter } from '../../ports/outbound/rate-limiter.js';
import type { Connection, Storage, TransientStores } from '../../ports/outbound/storage.js';
import type { Environment } from '../environment.js';
import type { Settings } from '../settings/settings.js';
import { guarded } from './guard.js';
import type { PortOverrides } from './overrides.js';

type LimiterFactory = (name: string, perMinute: number, local: RateLimiter) => RateLimiter;

/** Connects to what the settings name, and puts the embedder's own stores in their places. */
export async function openBackends(
  settings: Settings,
  overrides: PortOverrides,
  clock: Clock,
): Promise<Pick<Environment, 'storage' | 'limits'>> {
  const guard = <Store extends object>(store: Store | undefined): Store | undefined =>
    store && guarded(store, systemTimer, settings.database.timeout);

  const durable = guard(overrides.storage) ?? (await openDurable(settings));
  // Whoever opened a store closes it.
  const closeDurable = async (): Promise<void> => (overrides.storage ? undefined : durable.close());
  const redis = await openRedis(settings, clock).catch(async (error) => {
    await closeDurable();
    throw error;
  });

  const transient = redis?.stores ?? durable;
  const { clients, consents, tokens, audit, outbox, keys } = durable;
  const storage: Storage = {
    clients,
    consents,
    tokens,
    audit,
    outbox,
    keys,
    nonces: guard(overrides.nonces) ?? transient.nonces,
    delegations: guard(overrides.delegations) ?? transient.delegations,
    pushedRequests: guard(overrides.pushedRequests) ?? transient.pushedRequests,
    // One transaction is possible only while all three are in one backend.
    decisions: redis || overrides.nonces || overrides.delegations ? undefined : durable.decisions,
    ping: async () => void (await Promise.all([durable.ping(), redis?.stores.ping()])),
    close: async () => void (await Promise.all([closeDurable(), redis?.stores.close()])),
  };

  const limiter = (name: 'failures' | 'delegations'): RateLimiter => {
    const perMinute = settings.rateLimits?.[name];
    if (!perMinute) return unlimited;
    const local = memoryRateLimiter(perMinute, clock);
    return redis?.limiter(name, perMinute, local) ?? local;
  };
  return { storage, limits: { failures: limiter('failures'), delegations: limiter('delegations') } };
}

async function openDurable({ database, migrate }: Settings): Promise<Storage> {
  if (database.url === 'memory:') return createMemoryStorage();
  const { openSqlStorage } = await import('../../adapters/sql/storage.js');
  return openSqlStorage(database, migrate);
}

async function openRedis(
  { redisUrl, database, clockTolerance }: Settings,
  clock: Clock,
): Promise<{ stores: TransientStores & Connection; limiter: LimiterFactory } | undefined> {
  if (!redisUrl) return undefined;
  const [{ connectRedis }, { redisStores }, { redisRateLimiter }] = await Promise.all([
    import('../../adapters/redis/connection.js'),
    import('../../adapters/redis/transient-stores.js'),
    import('../../adapters/redis/rate-limiter.js'),
  ]);
  const connection = await connectRedis(redisUrl, database.timeout);
  return {
    stores: redisStores(connection, clock, clockTolerance),
    limiter: (name, perMinute, local) => redisRateLimiter(connection, name, perMinute, local),
  };
}
