import { Redis } from 'ioredis';
import { expect } from 'vitest';
import { freePort } from '../ports.js';
import { findProgram } from '../programs.js';
import { serverFolder, startDaemon } from './daemon.js';

export async function startRedis(lines = [], { isSentinel = false, password } = {}) {
  const [folder, port] = [serverFolder(), await freePort()];
  const own = [
    `port ${port}`,
    'bind 127.0.0.1',
    `dir ${folder.path}`,
    ...(password ? [`requirepass ${password}`] : []),
  ];
  const storing = isSentinel ? [] : ['save ""', 'repl-diskless-sync-delay 0'];
  const file = folder.add('redis.conf', [...own, ...storing, ...lines].join('\n'));
  const { stop } = await startDaemon(
    findProgram('redis-server'),
    [file, ...(isSentinel ? ['--sentinel'] : [])],
    /Ready to accept connections|Sentinel ID is/,
  );
  async function call(...command) {
    const redis = new Redis({ host: '127.0.0.1', port, password, protocol: 2, enableReadyCheck: false });
    return redis.call(...command).finally(() => redis.disconnect());
  }
  return { port, host: `127.0.0.1:${port}`, url: `redis://127.0.0.1:${port}`, call, stop };
}

/** A master called `espi` with a password, its replica, and a Sentinel without a password. */
export async function startSentinel() {
  const password = 'data-password';
  const master = await startRedis([`masterauth ${password}`], { password });
  const replica = await startRedis([`replicaof 127.0.0.1 ${master.port}`, `masterauth ${password}`], { password });
  await expect.poll(() => master.call('info', 'replication')).toContain('state=online');
  const sentinel = await startRedis(
    [`sentinel monitor espi 127.0.0.1 ${master.port} 1`, `sentinel auth-pass espi ${password}`],
    { isSentinel: true },
  );
  return { master, replica, sentinel, password };
}

/** Three masters, each with a third of the slots. */
export async function startCluster() {
  const nodes = [];
  for (const [first, last] of [
    [0, 5000],
    [5001, 10_000],
    [10_001, 16_383],
  ]) {
    const bus = await freePort();
    const node = await startRedis(['cluster-enabled yes', `cluster-port ${bus}`]);
    await node.call('cluster', 'addslotsrange', first, last);
    await nodes[0]?.call('cluster', 'meet', '127.0.0.1', node.port, bus);
    nodes.push(node);
  }
  for (const node of nodes) await expect.poll(() => node.call('cluster', 'info')).toContain('cluster_state:ok');
  return nodes;
}
