import { join } from 'node:path';
import { freePort } from '../test/support/ports.js';
import { check, jsonOf } from './connection.js';
import { type Databases, withDatabases } from './databases.js';
import { type Operation, rounded } from './load.js';
import { hasMysql } from './mysql.js';
import { startNetwork } from './network.js';
import type { Seeded } from './ours/target.js';
import { launchOurs, seedOurs } from './ours/target.js';
import { launchPeer, seedPeer } from './peer/target.js';
import { isPinned, launch } from './processes.js';
import type { Contender, Scenario } from './rounds.js';
import { interleave, type Plan, SCENARIOS } from './rounds.js';
import type { Target } from './target.js';
import { WORKLOADS } from './workloads.js';

/** The server that ours is measured beside, with its database seeded. */
interface Peer {
  readonly url: string;
  launch(url: string): Promise<Target>;
}

async function seedOidcProvider(databases: Databases, consents: number): Promise<Peer> {
  const seeded = await seedPeer(databases, consents);
  return { url: seeded.url, launch: (url) => launchPeer(databases, { ...seeded, url }) };
}

async function seedCheckout(databases: Databases, consents: number, checkout: string): Promise<Peer> {
  const seeded = await seedOurs(databases, consents, 0, 'other');
  return {
    url: seeded.variables.ESPI_DATABASE_URL,
    launch: (ESPI_DATABASE_URL) => launchOurs(databases, seeded, { ESPI_DATABASE_URL }, checkout),
  };
}

/** espi-auth beside oidc-provider, or beside another built checkout: a row for each workload, scenario and store. */
export async function compare(plan: Plan, checkout?: string): Promise<object[]> {
  const ceilings = await withDatabases('sqlite', (databases) => measureBareKoa(databases, plan));
  const results: Record<string, unknown>[] = [];
  for (const store of plan.stores) {
    const scenarios = plan.scenarios.filter((scenario) => SCENARIOS[scenario].stores.some((one) => one === store));
    if (scenarios.length === 0) continue;
    if (store === 'mysql' && !hasMysql()) {
      console.error('mysql: left out. Install MariaDB, or set BENCH_MYSQL_URL.');
      continue;
    }
    await withDatabases(store, async (databases) => {
      console.error(`${store}: seeding ${plan.consents} consents for each server`);
      const seeded = {
        ours: await seedOurs(databases, plan.consents),
        peer: await (checkout
          ? seedCheckout(databases, plan.consents, checkout)
          : seedOidcProvider(databases, plan.consents)),
      };
      for (const scenario of scenarios) {
        const ceiling = ceilings.get(SCENARIOS[scenario].connections);
        for (const row of await compareIn(scenario, databases, seeded, plan))
          results.push({ scenario, store, ...row, bare_koa: ceiling, pinned: isPinned });
      }
    });
  }
  return plan.scenarios.flatMap((scenario) => results.filter((row) => row.scenario === scenario));
}

async function compareIn(
  scenario: Scenario,
  databases: Databases,
  seeded: { ours: Seeded; peer: Peer },
  plan: Plan,
): Promise<object[]> {
  const { connections, isRemote } = SCENARIOS[scenario];
  const network = isRemote ? await startNetwork(seeded.peer.url) : undefined;
  const reached = (url: string): string => network?.through(url) ?? url;
  const ourServer = await launchOurs(databases, seeded.ours, {
    ESPI_DATABASE_URL: reached(seeded.ours.variables.ESPI_DATABASE_URL),
  });
  const peerServer = await seeded.peer.launch(reached(seeded.peer.url));
  const rows: object[] = [];
  for (const workload of plan.workloads) {
    const contender = (target: Target): Contender => ({ port: target.port, operation: WORKLOADS[workload](target) });
    const [ours, peer] = await interleave([contender(ourServer), contender(peerServer)], { ...plan, connections });
    const ratio = rounded(ours.median / peer.median, 2);
    console.error(`${scenario} ${workload}: ${ours.median} against ${peer.median}, or ${ratio}`);
    rows.push({
      workload,
      ours: ours.median,
      peer: peer.median,
      ratio,
      ours_range: ours.range,
      peer_range: peer.range,
      ours_p99_ms: ours.p99,
      peer_p99_ms: peer.p99,
      ours_core_use: ours.coreUse,
      peer_core_use: peer.coreUse,
      ours_peak_mib: rounded(ourServer.memoryMiB().peak),
      ours_ready_ms: rounded(ourServer.readyMilliseconds),
      round_trip_ms: network?.roundTrip ?? null,
    });
  }
  await Promise.all([ourServer.stop(), peerServer.stop()]);
  network?.stop();
  return rows;
}

/** The rate of a handler that does nothing, by the number of connections. No server on Koa can pass it. */
async function measureBareKoa({ folder }: Databases, plan: Plan): Promise<Map<number, number>> {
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
  const rates = new Map<number, number>();
  for (const connections of new Set(plan.scenarios.map((scenario) => SCENARIOS[scenario].connections))) {
    const [{ median }] = await interleave([{ port, operation }], { ...plan, connections });
    rates.set(connections, median);
  }
  await server.stop();
  return rates;
}
