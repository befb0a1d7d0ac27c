import type { Databases } from './databases.js';
import { rounded, runLoad } from './load.js';
import { startOurs } from './ours/target.js';
import type { Plan } from './rounds.js';
import { WORKLOADS } from './workloads.js';

/** Full load without a pause, each workload for an equal part of every minute, with the memory at each minute's end. */
export async function soak(databases: Databases, { workloads, consents }: Plan, minutes: number): Promise<object[]> {
  const { store } = databases;
  const results: object[] = [];
  const server = await startOurs(databases, consents);
  for (let minute = 1; minute <= minutes; minute++) {
    console.error(`${store}: minute ${minute}`);
    const rates: Record<string, number> = {};
    for (const workload of workloads) {
      rates[workload] = rounded(
        (await runLoad(server.port, WORKLOADS[workload](server), 60 / workloads.length)).perSecond,
      );
    }
    const { now, peak } = server.memoryMiB();
    results.push({ store, minute, resident_mib: rounded(now), peak_mib: rounded(peak), ...rates });
  }
  await server.stop();
  return results;
}
