import type { Databases } from './databases.js';
import { median, rounded } from './load.js';
import { clientAuthorization, startOurs } from './ours/target.js';
import { type Contender, interleave, type Plan } from './rounds.js';
import type { Target } from './target.js';
import { WORKLOADS } from './workloads.js';

const PAGE_QUERIES = ['', 'status=active', 'status=expired', 'client_id=app', 'customer=77', 'usage_point=unknown'];

/** espi-auth against itself: with a tenth of the plan's consents, with all of them, and with ten times as many. */
export async function scale(databases: Databases, plan: Plan): Promise<object[]> {
  const { consents } = plan;
  const { store } = databases;
  const results: object[] = [];
  console.error(`${store}: seeding ${consents / 10}, ${consents} and ${consents * 10} consents`);
  const small = await startOurs(databases, consents / 10);
  const usual = await startOurs(databases, consents);
  const large = await startOurs(databases, consents * 10);

  for (const query of PAGE_QUERIES) {
    const [few, many] = [await pageTime(small, query), await pageTime(large, query)];
    results.push({
      store,
      measure: `page ?${query}, ms`,
      at: [consents / 10, consents * 10],
      small: few,
      large: many,
      ratio: rounded(many / few, 2),
    });
  }
  await small.stop();

  for (const workload of plan.workloads) {
    console.error(`${store}: ${workload}`);
    const contender = (target: Target): Contender => ({
      port: target.port,
      operation: WORKLOADS[workload](target),
    });
    const [few, many] = await interleave([contender(usual), contender(large)], plan);
    const ratio = rounded(many.median / few.median, 2);
    results.push({
      store,
      measure: `${workload}, per second`,
      at: [consents, consents * 10],
      small: few.median,
      large: many.median,
      ratio,
    });
  }
  await Promise.all([usual.stop(), large.stop()]);
  return results;
}

/** The median time of a page of up to 100 items, over a walk of up to 300 pages. */
async function pageTime(target: Target, query: string): Promise<number> {
  const headers = { authorization: await clientAuthorization(target, 'custodian') };
  const times: number[] = [];
  for (let cursor = ''; times.length < 300; ) {
    const start = performance.now();
    const response = await fetch(`http://127.0.0.1:${target.port}/admin/v1/authorizations?${query}${cursor}`, {
      headers,
    });
    const { next_cursor } = (await response.json()) as { next_cursor: string | null };
    if (!response.ok) throw new Error(`A page answered ${response.status}`);
    times.push(performance.now() - start);
    cursor = next_cursor ? `&cursor=${next_cursor}` : '';
  }
  return rounded(median(times), 2);
}
