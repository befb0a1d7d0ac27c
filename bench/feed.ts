import type { Databases } from './databases.js';
import { median, rounded } from './load.js';
import { clientAuthorization, startOurs } from './ours/target.js';
import type { Plan } from './rounds.js';
import type { Target } from './target.js';

const SAMPLES = 200;

/** A page of one client's Authorization feed, with a tenth of the plan's consents and with ten times as many. */
export async function feed(databases: Databases, { consents }: Plan): Promise<object[]> {
  const { store } = databases;
  const results: object[] = [];
  const seeded = [];
  for (const size of [consents / 10, consents * 10]) {
    console.error(`${store}: seeding ${size} consents`);
    const target = await startOurs(databases, size);
    seeded.push({ size, target, read: await pageReader(target), times: [] as number[] });
  }
  // The two take turns, so that a change in the machine's speed falls on both.
  for (let sample = 1; sample <= SAMPLES; sample++) {
    for (const { read, times } of seeded) times.push(await read(sample / SAMPLES));
  }
  for (const { size, target, times } of seeded) {
    const half = (from: number): number => rounded(median(times.slice(from, from + SAMPLES / 2)), 1);
    results.push({ store, consents: size, deep_half_ms: half(0), newest_half_ms: half(SAMPLES / 2) });
    await target.stop();
  }
  return results;
}

/** Gives a function that times the page which begins at a share of the way from the oldest consent to the newest. */
async function pageReader(target: Target): Promise<(share: number) => Promise<number>> {
  const headers = { authorization: await clientAuthorization(target, 'app') };
  async function publishedOnPage(before: number): Promise<number[]> {
    const url = `http://127.0.0.1:${target.port}/espi/1_1/resource/Authorization?published-max=${new Date(before).toISOString()}`;
    const response = await fetch(url, { headers });
    if (!response.ok) throw new Error(`A page answered ${response.status}`);
    return [...(await response.text()).matchAll(/<published>(.*?)</g)].map(([, time]) => Date.parse(String(time)));
  }

  const [newest = 0] = await publishedOnPage(Date.now());
  let oldest = newest;
  for (let step = 2 ** 22; step >= 1; step /= 2)
    if ((await publishedOnPage(oldest - step)).length === 100) oldest -= step;
  return async (share) => {
    const start = performance.now();
    const { length } = await publishedOnPage(oldest + (newest - oldest) * share);
    if (length !== 100) throw new Error(`A page had ${length} entries`);
    return performance.now() - start;
  };
}
