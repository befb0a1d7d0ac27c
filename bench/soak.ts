import { withDatabases } from './databases.js';
import { rounded, runLoad } from './load.js';
import { startOurs } from './ours/target.js';
import type { Plan } from './rounds.js';
import { WORKLOADS } from './workloads.js';

/** Full load without a pause, each workload for an equal part of every minute, with the memory at each minute's end. */
export async function soak({ stores, workloads, consents }: Plan, minutes: number): Promise<object[]> {
  const results: object[] = [];
  for (const store of stores) {
    await withDatabases(store, async (databases) => {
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
    });
  }
  return results;
}
