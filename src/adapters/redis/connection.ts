import { Redis } from 'ioredis';
import { UnavailableError } from '../../domain/errors.js';

export interface RedisConnection {
  readonly redis: Redis;
  /** Keeps deployments that share a server apart. It is the URL's `prefix` parameter. */
  readonly prefix: string;
}

export async function openRedis(url: string, timeout: number): Promise<RedisConnection> {
  const redis = new Redis(url, {
    lazyConnect: true,
    connectTimeout: timeout,
    commandTimeout: timeout,
    // Drops a connection that has gone silent, so that a new one is tried.
    socketTimeout: timeout,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    // A command fails at once while there is no connection, and is never sent again after its request got a 503.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    // After a failover the old address may lead to a replica.
    reconnectOnError: (error) => error.message.startsWith('READONLY'),
  });
  let lastError: unknown;
  redis.on('error', (error) => {
    lastError = error;
  });
  try {
    await redis.connect();
  } catch (error) {
    redis.disconnect();
    throw new UnavailableError('Redis', lastError ?? error);
  }
  return { redis, prefix: new URL(url).searchParams.get('prefix') ?? 'espi-auth:' };
}

export function orUnavailable<Result>(command: Promise<Result>): Promise<Result> {
  return command.catch((error) => {
    throw new UnavailableError('Redis', error);
  });
}
