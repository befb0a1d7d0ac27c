import { spawn } from 'node:child_process';
import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { DAY, HOUR, toIso } from '../src/domain/time.js';
import { withDatabases } from './databases.js';
import { rounded } from './load.js';
import { SCOPE, seed } from './ours/seed.js';
import { variablesFor } from './ours/target.js';
import { memoryOf, onBothCores } from './processes.js';
import type { Plan } from './rounds.js';

/** `authorizations import` into an empty database, with the plan's consents and with ten times as many. */
export async function importing({ stores, consents }: Plan): Promise<object[]> {
  const results: object[] = [];
  for (const store of stores) {
    await withDatabases(store, async (databases) => {
      let secondsForATenth: number | undefined;
      for (const rows of [consents, consents * 10]) {
        console.error(`${store}: importing ${rows} rows`);
        const variables = await variablesFor(databases, `import_${rows}`);
        await seed(variables, 0, 0);
        const { seconds, peak } = await importRows(databases.folder, variables, rows);
        const ratio = secondsForATenth ? rounded(seconds / secondsForATenth, 1) : null;
        results.push({ store, rows, seconds: rounded(seconds, 1), times_a_tenth: ratio, peak_mib: rounded(peak) });
        secondsForATenth = seconds;
      }
    });
  }
  return results;
}

/** Writes an export of the client `app`, and runs the built command on it. */
export async function importRows(
  folder: string,
  variables: Record<string, string>,
  rows: number,
): Promise<{ seconds: number; peak: number }> {
  const file = join(folder, 'consents.csv');
  await pipeline(sampleExport(rows), createWriteStream(file));
  const start = performance.now();
  const child = spawn(...onBothCores([resolve('dist/bin/espi-auth.js'), 'authorizations', 'import', file, '--json']), {
    cwd: folder,
    env: { PATH: process.env.PATH, ...variables },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const [output, closed] = [child.stdout.toArray(), once(child, 'close')];
  let peak = Number.NaN;
  while (child.exitCode === null && child.signalCode === null) {
    peak = memoryOf(child).peak || peak;
    await Promise.race([sleep(100), closed]);
  }
  const seconds = (performance.now() - start) / 1000;
  const report = Buffer.concat(await output).toString();
  if (child.exitCode !== 0 || JSON.parse(report).imported !== rows) throw new Error(`The import failed: ${report}`);
  return { seconds, peak };
}

/** As a table that is dumped by its key would be: in the order of the approvals, with every id and token at random. */
function* sampleExport(rows: number): Generator<string> {
  yield 'client_id,customer,scope,refresh_token,access_token,access_token_expires_at,usage_points,resource_uri,authorization_uri,approved_at\n';
  const now = Date.now();
  const token = (): string => randomBytes(96).toString('base64url');
  const uri = (path: string): string => `https://utility.example/espi/1_1/resource/${path}/${randomUUID()}`;
  for (let first = 0; first < rows; first += 1000) {
    const lines = Array.from({ length: Math.min(1000, rows - first) }, (_, offset) => {
      const approvedAt = toIso(now - Math.round(700 * DAY * (1 - (first + offset) / rows)));
      const tokens = [token(), token(), toIso(now + HOUR)];
      return `${['app', randomInt(1e9), SCOPE, ...tokens, randomUUID(), uri('Batch/Subscription'), uri('Authorization'), approvedAt]}\n`;
    });
    yield lines.join('');
  }
}
