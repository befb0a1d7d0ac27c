import { check, jsonOf } from './connection.js';
import type { Databases } from './databases.js';
import { rounded, runLoad } from './load.js';
import { clientAuthorization, startOurs } from './ours/target.js';
import type { Plan } from './rounds.js';
import type { Target } from './target.js';
import { WORKLOADS } from './workloads.js';

/** Ends all of one client's consents, while every connection introspects the tokens of another that has a tenth as many. */
export async function ending(databases: Databases, { consents, seconds }: Plan): Promise<object[]> {
  const { store } = databases;
  console.error(`${store}: ending ${consents} consents under load`);
  const server = await startOurs(databases, Math.ceil(consents / 10), consents);
  const introspect = WORKLOADS.introspection(server);
  const before = await runLoad(server.port, introspect, seconds);

  const done = new AbortController();
  const [during, took] = await Promise.all([
    runLoad(server.port, introspect, 280, { stop: done.signal }),
    endLeavingClient(server, consents).finally(() => done.abort()),
  ]);
  const row = {
    store,
    ended: consents,
    seconds: rounded(took),
    introspections_before: rounded(before.perSecond),
    introspections_during: rounded(during.perSecond),
    peak_mib: rounded(server.memoryMiB().peak),
    p99_ms: rounded(during.p99),
    slowest_ms: rounded(during.slowest),
  };
  await server.stop();
  return [row];
}

/** Gives the seconds that it took. */
async function endLeavingClient(server: Target, expected: number): Promise<number> {
  const start = performance.now();
  const response = await fetch(`http://127.0.0.1:${server.port}/admin/v1/revocations`, {
    method: 'POST',
    headers: { authorization: await clientAuthorization(server, 'custodian') },
    body: JSON.stringify({ client_id: 'leaving', reason: 'benchmark' }),
  });
  const answer = { status: response.status, head: '', body: await response.text() };
  check(jsonOf(answer).revoked === expected, answer);
  return (performance.now() - start) / 1000;
}
