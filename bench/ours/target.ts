import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import { join, resolve } from 'node:path';
import { createHandoffCodec } from '../../src/main/handoff.js';
import { freePort } from '../../test/support/ports.js';
import { Connection, cookiesOf, jsonOf, locationOf } from '../connection.js';
import type { Databases } from '../databases.js';
import { launch } from '../processes.js';
import { basic, type Target } from '../target.js';
import { CLIENT_SCOPE, seed } from './seed.js';

type Variables = Record<'ESPI_PORT' | 'ESPI_HANDOFF_SIGNING_KEY' | 'ESPI_DATABASE_URL', string> &
  Record<string, string>;

/** The defaults, less rate limiting, on a new database. */
export async function variablesFor(databases: Databases, name: string): Promise<Variables> {
  const [port, url] = [await freePort(), await databases.create(name)];
  const sample = { ESPI_DATABASE_URL: `module:${resolve('dist/examples/kysely-store.js')}`, STORE_URL: url };
  return {
    ESPI_ISSUER: `http://127.0.0.1:${port}`,
    ESPI_PORT: String(port),
    ESPI_SECRET: randomBytes(32).toString('hex'),
    ESPI_HANDOFF_SIGNING_KEY: randomBytes(32).toString('hex'),
    ESPI_DATACUSTODIAN_BASE_URL: 'https://utility.example',
    ...(databases.store === 'key-value' ? sample : { ESPI_DATABASE_URL: url }),
    ESPI_RATE_LIMIT: 'off',
  };
}

export interface Seeded extends Awaited<ReturnType<typeof seed>> {
  readonly variables: Variables;
}

const seededBefore = new Map<string, Seeded>();

/** A million consents take minutes to seed, so the modes of one run share a database of each size. */
export async function seedOurs(databases: Databases, consents: number, leaving = 0, name = 'ours'): Promise<Seeded> {
  const database = `${name}_${consents}_${leaving}`;
  const known = seededBefore.get(join(databases.folder, database));
  if (known) return known;
  const variables = await variablesFor(databases, database);
  const seeded = { ...(await seed(variables, consents, leaving)), variables };
  await databases.settle(variables.STORE_URL ?? variables.ESPI_DATABASE_URL);
  seededBefore.set(join(databases.folder, database), seeded);
  return seeded;
}

export async function startOurs(databases: Databases, consents: number, leaving = 0): Promise<Target> {
  return launchOurs(databases, await seedOurs(databases, consents, leaving));
}

/** The built `espi-auth serve`. */
export async function launchOurs(
  databases: Databases,
  { variables, secrets, tokens }: Seeded,
  further: Record<string, string> = {},
  checkout = '.',
): Promise<Target> {
  const [port, key] = [Number(variables.ESPI_PORT), variables.ESPI_HANDOFF_SIGNING_KEY];
  const server = await launch(
    [resolve(checkout, 'dist/bin/espi-auth.js'), 'serve'],
    { ...variables, ...further },
    port,
    '/health/ready',
    join(databases.folder, `ours_${port}.log`),
  );
  const codec = createHandoffCodec({ key });

  return {
    ...server,
    tokens,
    paths: { token: '/oauth2/token', introspect: '/oauth2/introspect' },
    credentials: { app: basic('app', String(secrets.app)), custodian: basic('custodian', String(secrets.custodian)) },
    clientScope: CLIENT_SCOPE,

    async authorize(connection, query) {
      const delegated = await connection.get(locationOf(await connection.get(`/oauth2/authorize?${query}`)));
      // The custodian's part: it verifies the handoff, and approves at once.
      const { correlationId, scope, returnUrl } = codec.readOutbound(locationOf(delegated).split('handoff=')[1]);
      const approval = { customer: String(randomInt(1e9)), approvedScope: scope, usagePoints: [randomUUID()] };
      const resumed = await connection.get(
        `${returnUrl}?handoff=${codec.signReturn({ correlationId, consent: 'allow', ...approval })}`,
        cookiesOf(delegated),
      );
      return locationOf(await connection.get(locationOf(resumed), cookiesOf(resumed)));
    },
  };
}

export async function clientAuthorization(target: Target, client: keyof Target['credentials']): Promise<string> {
  const connection = new Connection(target.port);
  const answer = await connection.post(target.paths.token, target.credentials[client], 'grant_type=client_credentials');
  connection.close();
  return `Bearer ${jsonOf(answer).access_token}`;
}
