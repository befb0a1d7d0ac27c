import { Connection, check, jsonOf } from './connection.js';
import { type Store, withDatabases } from './databases.js';
import { median, rounded, runLoad } from './load.js';
import { startOurs } from './ours/target.js';
import { type Contender, interleave, type Plan } from './rounds.js';
import type { Target } from './target.js';
import { WORKLOADS } from './workloads.js';

const PAGE_QUERIES = ['', 'status=active', 'status=expired', 'client_id=app', 'customer=77', 'usage_point=unknown'];

/** espi-auth against itself: with a tenth of the plan's consents, with all of them, and with ten times as many. */
export async function scale(plan: Plan): Promise<object[]> {
  const { consents } = plan;
  const results: object[] = [];
  for (const store of plan.stores) {
    await withDatabases(store, async (databases) => {
      console.error(`${store}: seeding ${consents / 10}, ${consents} and ${consents * 10} consents`);
      const small = await startOurs(databases, consents / 10);
      const usual = await startOurs(databases, consents);
      // A tenth belong to a client that is about to leave.
      const large = await startOurs(databases, consents * 9, consents);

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
      await usual.stop();

      results.push(await massEnding(store, large, consents));
      await large.stop();
    });
  }
  return results;
}

async function adminAuthorization(target: Target): Promise<string> {
  const connection = new Connection(target.port);
  const answer = await connection.post(
    target.paths.token,
    target.credentials.custodian,
    'grant_type=client_credentials',
  );
  connection.close();
  return `Bearer ${jsonOf(answer).access_token}`;
}

/** The median time of a page of up to 100 items, over a walk of up to 300 pages. */
async function pageTime(target: Target, query: string): Promise<number> {
  const headers = { authorization: await adminAuthorization(target) };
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

/** Ends all of one client's consents while every connection introspects the other client's tokens. */
async function massEnding(store: Store, target: Target, count: number): Promise<object> {
  console.error(`${store}: ending ${count} consents under load`);
  const done = new AbortController();
  const start = performance.now();
  const load = runLoad(target.port, WORKLOADS.introspection(target), 280, done.signal);
  const response = await fetch(`http://127.0.0.1:${target.port}/admin/v1/revocations`, {
    method: 'POST',
    headers: { authorization: await adminAuthorization(target) },
    body: JSON.stringify({ client_id: 'leaving', reason: 'benchmark' }),
  });
  const answer = { status: response.status, head: '', body: await response.text() };
  done.abort();
  check(jsonOf(answer).revoked === count, answer);
  const seconds = rounded((performance.now() - start) / 1000, 1);
  const { perSecond, p99, slowest } = await load;
  return {
    store,
    measure: `ending ${count}`,
    seconds,
    introspections_meanwhile: rounded(perSecond),
    p99_ms: rounded(p99, 1),
    slowest_ms: rounded(slowest),
  };
}
