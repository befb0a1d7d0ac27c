import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export interface Network {
  /** In milliseconds, as measured without load. */
  readonly roundTrip: number;
  /** The URL of a database on that server, by way of the delay. */
  through(url: string): string;
  stop(): void;
}

/** Puts a database server a millisecond away. The proxy runs on the load's core. */
export async function startNetwork(serverUrl: string): Promise<Network> {
  const { hostname, port } = new URL(serverUrl);
  const proxy = fork(join(import.meta.dirname, 'delay.js'), [hostname, port || '3306']);
  const [ready] = (await once(proxy, 'message')) as [{ port: number; roundTrip: number }];
  return {
    roundTrip: ready.roundTrip,
    through: (url) => Object.assign(new URL(url), { hostname: '127.0.0.1', port: ready.port }).href,
    stop: () => proxy.disconnect(),
  };
}
