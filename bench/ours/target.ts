import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import { join, resolve } from 'node:path';
import { createHandoffCodec } from '../../src/main/handoff.js';
import { freePort } from '../../test/support/ports.js';
import { Connection, cookiesOf, jsonOf, locationOf } from '../connection.js';
import type { Databases } from '../databases.js';
import { launch } from '../processes.js';
import { basic, type Target } from '../target.js';
import { CLIENT_SCOPE, seed } from './seed.js';

/** The built `espi-auth serve` with its defaults, less rate limiting. */
export async function startOurs(databases: Databases, consents: number, leaving = 0): Promise<Target> {
  const [name, port, key] = [`ours_${consents + leaving}`, await freePort(), randomBytes(32).toString('hex')];
  const variables = {
    ESPI_ISSUER: `http://127.0.0.1:${port}`,
    ESPI_PORT: String(port),
    ESPI_SECRET: randomBytes(32).toString('hex'),
    ESPI_HANDOFF_SIGNING_KEY: key,
    ESPI_DATACUSTODIAN_BASE_URL: 'https://utility.example',
    ESPI_DATABASE_URL: await databases.create(name),
    ESPI_RATE_LIMIT: 'off',
  };
  const { secrets, tokens } = await seed(variables, consents, leaving);
  await databases.settle(variables.ESPI_DATABASE_URL);
  const server = await launch(
    [resolve('dist/bin/espi-auth.js'), 'serve'],
    variables,
    port,
    '/health/ready',
    join(databases.folder, `${name}.log`),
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
