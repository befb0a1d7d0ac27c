import { join } from 'node:path';
import { freePort } from '../test/support/ports.js';
import { check, jsonOf } from './connection.js';
import { type Databases, withDatabases } from './databases.js';
import { type Operation, rounded } from './load.js';
import { startOurs } from './ours/target.js';
import { startPeer } from './peer/target.js';
import { isPinned, launch } from './processes.js';
import { interleave, type Plan } from './rounds.js';
import { WORKLOADS } from './workloads.js';

/** espi-auth beside oidc-provider, one row for each workload on each store. */
export async function compare(plan: Plan): Promise<object[]> {
  const ceiling = await withDatabases('sqlite', (databases) => measureBareKoa(databases, plan));
  const results: object[] = [];
  for (const store of plan.stores) {
    await withDatabases(store, async (databases) => {
      console.error(`${store}: seeding ${plan.consents} consents for each server`);
      const [ourServer, peerServer] = [
        await startOurs(databases, plan.consents),
        await startPeer(databases, plan.consents),
      ];
      for (const workload of plan.workloads) {
        console.error(`${store}: ${workload}`);
        const contender = (target: typeof ourServer): { port: number; operation: Operation } => ({
          port: target.port,
          operation: WORKLOADS[workload](target),
        });
        const [ours, peer] = await interleave([contender(ourServer), contender(peerServer)], plan);
        results.push({
          workload,
          store,
          ours: ours.median,
          peer: peer.median,
          ratio: rounded(ours.median / peer.median, 2),
          ours_range: ours.range,
          peer_range: peer.range,
          ours_p99_ms: ours.p99,
          peer_p99_ms: peer.p99,
          ours_peak_mib: rounded(ourServer.memoryMiB().peak),
          ours_ready_ms: rounded(ourServer.readyMilliseconds),
          bare_koa: ceiling,
          pinned: isPinned,
        });
      }
      await Promise.all([ourServer.stop(), peerServer.stop()]);
    });
  }
  return results;
}

async function measureBareKoa({ folder }: Databases, plan: Plan): Promise<number> {
  console.error('bare Koa');
  const port = await freePort();
  const server = await launch(
    [join(import.meta.dirname, 'bare-koa.js'), String(port)],
    {},
    port,
    '/',
    join(folder, 'bare.log'),
  );
  const operation: Operation = async (connection) => {
    const answer = await connection.post('/', 'Basic YTpi', 'token=a');
    check(jsonOf(answer).active, answer);
  };
  const [{ median }] = await interleave([{ port, operation }], plan);
  await server.stop();
  return median;
}
