import { setTimeout as sleep } from 'node:timers/promises';
import type { Databases } from './databases.js';
import { median, rounded } from './load.js';
import { launchOurs, seedOurs } from './ours/target.js';
import type { Contender, Plan } from './rounds.js';
import { interleave } from './rounds.js';
import type { Target } from './target.js';
import { WORKLOADS } from './workloads.js';

const SAMPLES = 20;

/** The console's pages with ten times the plan's consents, and each workload with and without the counting. */
export async function consolePages(databases: Databases, plan: Plan): Promise<object[]> {
  const { store } = databases;
  const results: object[] = [];
  const consents = plan.consents * 10;
  console.error(`${store}: seeding ${consents} consents`);
  const seeded = await seedOurs(databases, consents);
  const server = await launchOurs(databases, seeded, { ESPI_CONSOLE: 'on' });
  for (const page of await timePages(server, seeded.consoleLink)) results.push({ store, consents, ...page });
  await server.stop();
  for (const row of await costOfCounting(databases, plan)) results.push({ store, ...row });
  return results;
}

async function timePages(server: Target, link: string): Promise<object[]> {
  const base = `http://127.0.0.1:${server.port}/console`;
  const cookieOf = (response: Response): string => String(response.headers.getSetCookie()[0]?.split(';')[0]);
  const welcome = await fetch(link);
  const csrf = /name="csrf" value="([^"]+)/.exec(await welcome.text())?.[1] ?? '';
  const body = new URLSearchParams({ csrf, token: new URL(link).searchParams.get('token') ?? '' });
  const cookie = cookieOf(
    await fetch(`${base}/link`, { method: 'POST', body, headers: { cookie: cookieOf(welcome) }, redirect: 'manual' }),
  );

  async function read(path: string): Promise<string> {
    const response = await fetch(base + path, { headers: { cookie } });
    const text = await response.text();
    if (!response.ok || response.url.includes('sign-in') || text.includes('too low'))
      throw new Error(`${path} answered ${response.status}: ${text}`);
    return text;
  }
  const customer = await read('/customer?id=77');
  const [meter, consent] = ['meter', 'receipt'].map(
    (page) => new RegExp(`/${page}\\?id=([\\w-]+)`).exec(customer)?.[1],
  );
  const paths = [
    ...['', '?span=months', '/reports', '/reports.csv', '/clients', '/client?id=app', '/events', '/paper'],
    ...['/search?q=77', `/search?q=${meter}`, '/search?q=nothing', `/consent?id=${consent}`, `/receipt?id=${consent}`],
    ...[
      '/move-out?customer=77',
      '/move-out?client_id=app',
      '/audit',
      '/audit?actor=nobody',
      '/audit?client_id=app&type=consent.denied',
    ],
  ];

  const results: object[] = [];
  for (const path of paths) {
    const times: number[] = [];
    for (let sample = 0; sample < SAMPLES; sample++) {
      const start = performance.now();
      await read(path);
      times.push(performance.now() - start);
      await sleep(10);
    }
    results.push({
      page: `/console${path.replace(/[\da-f-]{36}/, 'ID')}`,
      median_ms: rounded(median(times), 1),
      slowest_ms: rounded(Math.max(...times), 1),
    });
  }
  return results;
}

/** Two servers, each on a database of its own, of which one counts. */
async function costOfCounting(databases: Databases, plan: Plan): Promise<object[]> {
  const start = async (ESPI_REPORTS: string): Promise<Target> =>
    launchOurs(databases, await seedOurs(databases, plan.consents / 10, 0, `reports_${ESPI_REPORTS}`), {
      ESPI_REPORTS,
    });
  const [counting, plain] = [await start('on'), await start('off')];
  const results: object[] = [];
  for (const workload of plan.workloads) {
    console.error(`${workload}, with and without counting`);
    const contender = (target: Target): Contender => ({ port: target.port, operation: WORKLOADS[workload](target) });
    // The difference is small beside the machine's drift, so there are many short rounds.
    const [withIt, without] = await interleave([contender(counting), contender(plain)], {
      rounds: plan.rounds * 2,
      seconds: plan.seconds / 2,
    });
    results.push({
      workload,
      counting: withIt.median,
      not_counting: without.median,
      ratio: rounded(withIt.median / without.median, 2),
    });
  }
  await Promise.all([counting.stop(), plain.stop()]);
  return results;
}
