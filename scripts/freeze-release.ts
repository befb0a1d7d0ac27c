// Records what a release offers, so that test/released/ can hold every later change to it:
//
//   npm run freeze -- PATH_OF_ITS_BUILT_CHECKOUT NAME
//
// It goes through that checkout's command and public exports only. It needs TEST_POSTGRES_URL and TEST_MYSQL_URL, and
// psql, pg_dump, mysql and mysqldump on the PATH.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import { commandsOf } from '../test/released/commands.js';
import { useEveryFeature } from '../test/released/use-every-feature.js';
import { driverFor } from '../test/support/driver.js';
import { CLIENTS, recordingLogger, SETTINGS, WEBHOOK_SECRET } from '../test/support/samples.js';

const [checkout, name] = process.argv.slice(2);
const folder = resolve('test/fixtures/released', name);
const manifest = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
const entryPoints = Object.entries(manifest.exports).filter(([, files]) => files.types);
const load = (entryPoint) => import(resolve(checkout, manifest.exports[entryPoint].default));
const shell = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' });
const save = (file, content) =>
  writeFileSync(join(folder, file), typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`);

async function withServer(settings, overrides, work) {
  const { createAuthorizationServer } = await load('.');
  const app = await createAuthorizationServer(settings, { logger: recordingLogger(), ...overrides });
  const listener = createServer(app.callback());
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const result = await work(app, `http://127.0.0.1:${listener.address().port}`);
  listener.close().closeAllConnections();
  await app.close();
  return result;
}

function freezeTypes() {
  for (const [entryPoint, { types }] of entryPoints) {
    const file = join(folder, `${entryPoint.slice(2) || 'index'}.d.ts`);
    const flags = ['--no-check', '--no-banner', '--silent', '--export-referenced-types=false'];
    shell('npx', 'dts-bundle-generator', ...flags, '--project', 'tsconfig.json', '-o', file, resolve(checkout, types));
  }
}

/** The reader also looks for a `_FILE` form of settings that have none. The manual marks the real ones with a dagger. */
function isDocumented(setting) {
  const manual = readFileSync(join(checkout, 'docs/settings.md'), 'utf8');
  return manual.includes(`\`${setting}\``) || manual.includes(`\`${setting.replace(/_FILE$/, '')}\` †`);
}

async function freezeSurface() {
  const settings = new Set();
  const watched = new Proxy(SETTINGS, { get: (target, setting) => settings.add(setting) && target[setting] });
  const { routes, adminApi } = await withServer(watched, {}, async (app, origin) => {
    const { send } = driverFor({ origin });
    const routes = [];
    for (const { path, methods } of app.middleware.flatMap((middleware) => middleware.router?.stack ?? [])) {
      for (const method of methods.filter((one) => ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].includes(one))) {
        const { status } = await send(path.replace(':id', 'unknown'), { method });
        if (status !== 405) routes.push([method, path, status].join(' '));
      }
    }
    return { routes, adminApi: (await send('/admin/v1/openapi.json')).json };
  });
  const help = async (words) => shell('node', resolve(checkout, manifest.bin['espi-auth']), ...words, '--help');
  const exports = await Promise.all(entryPoints.map(async ([path]) => [path, Object.keys(await load(path))]));
  save('surface.json', {
    exports: Object.fromEntries(exports),
    commands: await commandsOf(help),
    settings: [...settings].filter(isDocumented).sort(),
    routes,
  });
  save('openapi.json', `${JSON.stringify(adminApi)}\n`);
}

/** Has the release fill a database, and saves what its clients and browsers were left holding. */
async function fill(vendor, url) {
  const now = Date.now();
  const webhook = { ESPI_WEBHOOK_URL: 'http://127.0.0.1:9/events', ESPI_WEBHOOK_SECRET: WEBHOOK_SECRET };
  const settings = { ...SETTINGS, ...webhook, ESPI_DATABASE_URL: url };
  const held = await withServer(settings, { clock: { now: () => now } }, async (app, origin) => {
    const secrets = { other: 'a secret that an operator brought' };
    const clients = CLIENTS.map((client) => ({ ...client, client_secret: secrets[client.client_id] }));
    for (const client of await app.importClients(clients)) secrets[client.client_id] ??= client.client_secret;
    return { now, secrets, ...(await useEveryFeature(driverFor({ origin, secrets, now: () => now }))) };
  });
  save(`${vendor}.held.json`, held);
}

async function freezePostgres(server, database) {
  const url = new URL(database, server).href;
  shell('psql', server, '-c', `create database ${database}`);
  await fill('postgres', url);
  const dump = shell('pg_dump', '--inserts', '--no-owner', '--no-acl', url);
  // Lines that begin with a backslash are for psql, and the tests load the dump through a driver.
  save('postgres.sql', dump.replace(/^(\\|--|$).*\n/gm, ''));
  shell('psql', server, '-c', `drop database ${database}`);
}

async function freezeMysql(server, database) {
  const { hostname, port, username, password } = new URL(server);
  const login = [`--host=${hostname}`, `--port=${port || 3306}`, `--user=${username}`, `--password=${password}`];
  shell('mysql', ...login, '-e', `create database ${database}`);
  await fill('mysql', new URL(database, server).href);
  const dump = shell('mysqldump', ...login, '--compact', '--skip-extended-insert', database);
  save('mysql.sql', dump.replace(/^\/\*.*\n/gm, ''));
  shell('mysql', ...login, '-e', `drop database ${database}`);
}

mkdirSync(folder, { recursive: true });
freezeTypes();
await freezeSurface();
await fill('sqlite', `sqlite:${join(folder, 'sqlite.db')}`);
await freezePostgres(process.env.TEST_POSTGRES_URL, `espi_freeze_${process.pid}`);
await freezeMysql(process.env.TEST_MYSQL_URL, `espi_freeze_${process.pid}`);
