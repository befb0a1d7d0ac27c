import type { ConnectionOptions } from 'node:tls';
import { Cluster, type Redis, type RedisOptions } from 'ioredis';
import type { Endpoint } from '../../ports/outbound/server-address.js';

/** The options for a connection to any one server. */
export type NodeOptions = Omit<RedisOptions, 'tls'> & { readonly tls?: ConnectionOptions };

/** The servers that hold the keys: one, or every master of a cluster. */
export function mastersOf(redis: Redis | Cluster): Redis[] {
  return redis instanceof Cluster ? redis.nodes('master') : [redis];
}

export function withDefaults({ host, port }: Endpoint): Required<Endpoint> {
  return { host: host || 'localhost', port: port ?? 6379 };
}

/**
 * Connects for the first time. The driver reports why that failed as an event, and then rejects with "Connection is
 * closed", or tries again for ever. This rejects with the reason instead.
 */
export async function connectOrExplain(redis: Redis | Cluster): Promise<void> {
  try {
    await new Promise((resolve, reject) => {
      // The listener stays, since an error event without one would be printed.
      redis.on('error', (error: Error & { lastNodeError?: Error }) => reject(error.lastNodeError ?? error));
      redis.connect().then(resolve, reject);
    });
    // The driver connects to a cluster's node at the first command for it, and refuses any others that come meanwhile.
    if (redis instanceof Cluster) await Promise.all(mastersOf(redis).map((node) => node.ping()));
  } catch (error) {
    redis.disconnect();
    throw error;
  }
}
