import { spawn } from 'node:child_process';
import { hash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { DAY, HOUR, toIso } from '../src/domain/time.js';
import type { Databases } from './databases.js';
import { rounded } from './load.js';
import { SCOPE, seed } from './ours/seed.js';
import { variablesFor } from './ours/target.js';
import { memoryOf, onBothCores } from './processes.js';
import type { Plan } from './rounds.js';

/**
 * `authorizations import` into an empty database, with the plan's consents and with ten times as many. Then the same
 * grants again, each with new tokens. Both are done with `source_id` and without.
 */
export async function importing(databases: Databases, { consents }: Plan): Promise<object[]> {
  const { store } = databases;
  const results: object[] = [];
  for (const rows of [consents, consents * 10]) {
    for (const hasIds of [true, false]) {
      const ids = hasIds ? 'with' : 'without';
      const variables = await variablesFor(databases, `import_${rows}_${ids}`);
      await seed(variables, 0, 0);
      for (const outcome of ['imported', 'updated'] as const) {
        const pass = outcome === 'imported' ? 'first' : 'second';
        console.error(`${store}: the ${pass} import of ${rows} rows, ${ids} source_id`);
        const { seconds, peak } = await importRows(databases.folder, variables, rows, outcome, hasIds);
        const measured = { seconds: rounded(seconds, 1), peak_mib: rounded(peak) };
        results.push({ store, rows, source_id: ids, import: pass, ...measured });
      }
    }
  }
  return results;
}

/** Writes an export of the client `app`, and runs the built command on it. Every row must have this outcome. */
export async function importRows(
  folder: string,
  variables: Record<string, string>,
  rows: number,
  outcome: 'imported' | 'updated' = 'imported',
  hasIds = true,
): Promise<{ seconds: number; peak: number }> {
  const file = join(folder, 'consents.csv');
  await pipeline(sampleExport(rows, hasIds), createWriteStream(file));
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
  if (child.exitCode !== 0 || JSON.parse(report)[outcome] !== rows) throw new Error(`The import failed: ${report}`);
  return { seconds, peak };
}

const LAST_APPROVAL = Date.now();

/**
 * As a table that is dumped by its key would be: in the order of the approvals, with ids and tokens in no order. The ids
 * are digests of the row's number, so each export has the same grants. The tokens are new each time.
 */
function* sampleExport(rows: number, hasIds: boolean): Generator<string> {
  yield 'source_id,client_id,customer,scope,refresh_token,access_token,access_token_expires_at,usage_points,resource_uri,authorization_uri,approved_at\n';
  const accessEnd = toIso(Date.now() + HOUR);
  const token = (): string => randomBytes(96).toString('base64url');
  for (let first = 0; first < rows; first += 1000) {
    const lines = Array.from({ length: Math.min(1000, rows - first) }, (_, offset) => {
      const id = (name: string): string => hash('sha256', `${name} ${first + offset}`).slice(0, 36);
      const uri = (path: string): string => `https://utility.example/espi/1_1/resource/${path}/${id(path)}`;
      const customer = Number.parseInt(id('customer').slice(0, 8), 16) % 1e9;
      const approvedAt = toIso(LAST_APPROVAL - Math.round(700 * DAY * (1 - (first + offset) / rows)));
      const resources = [id('meter'), uri('Batch/Subscription'), uri('Authorization')];
      return `${[hasIds ? id('grant') : '', 'app', customer, SCOPE, token(), token(), accessEnd, ...resources, approvedAt]}\n`;
    });
    yield lines.join('');
  }
}
