import { expect, it } from 'vitest';
import { backendSettings } from '../support/backends.js';
import { fileWith } from '../support/certificates.js';
import { replyOf } from '../support/driver.js';
import { freePort } from '../support/ports.js';
import { importClients, run, serve } from '../support/process.js';
import { APP, SETTINGS } from '../support/samples.js';
import { startCustodian } from '../support/server.js';

it('finishes a request in progress on SIGTERM, takes no new one, and exits', async () => {
  const custodian = await startCustodian();
  const settings = { ...(await backendSettings('sqlite')), ...custodian.settings };
  const server = await serve(settings, await importClients(settings));
  const waiting = [];
  custodian.respond = (response) => waiting.push(response);
  const exchange = server.exchange(await server.code());
  await expect.poll(() => waiting).toHaveLength(1);

  const exited = server.stop('SIGTERM');
  await expect.poll(() => server.send('/health/live').catch((error) => error.code)).toBe('ECONNREFUSED');
  custodian.succeed(waiting[0]);
  expect([(await exchange).status, (await exited).code]).toEqual([200, 0]);
});

it('logs JSON lines that hold no token, code, secret or handoff, even at the debug level', async () => {
  const client = { ...APP, client_secret: 'a-secret-for-the-log-test', allow_query_parameters: true };
  const server = await serve({ ESPI_LOG_LEVEL: 'debug', ESPI_TYPO: '1' }, { app: client.client_secret }, [
    '--clients',
    fileWith(JSON.stringify(client)),
  ]);
  const begun = await server.begin();
  const handoff = server.returnUrl(begun);
  const { code } = replyOf(await server.visit(begun.browser, (await server.visit(begun.browser, handoff)).location));
  await server.visit(begun.browser, handoff);
  const first = (await server.exchange(code)).json;
  const second = (
    await server.post(`/oauth2/token?grant_type=refresh_token&refresh_token=${first.refresh_token}`, 'app', {})
  ).json;
  await server.exchange(code);
  await server.token({ client_id: client.client_secret, client_secret: 'mixed-up' }, null);

  const { stdout, stderr } = await server.stop('SIGTERM');
  const lines = stdout.trim().split('\n').map(JSON.parse);
  expect(lines).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ msg: 'refreshed' }),
      expect.objectContaining({ level: 'warn', names: ['ESPI_TYPO'] }),
    ]),
  );
  const handoffs = [handoff, begun.second.location].flatMap((url) => url.split('handoff=')[1].split('.'));
  const secrets = [
    code,
    first.access_token,
    first.refresh_token,
    second.access_token,
    second.refresh_token,
    client.client_secret,
    SETTINGS.ESPI_SECRET,
    ...handoffs,
  ];
  expect(secrets.filter((secret) => (stdout + stderr).includes(secret.slice(0, 24)))).toEqual([]);
});

it('says so when its port is taken, or its database is not there, without showing the password', async () => {
  const ESPI_PORT = String(await freePort());
  await serve({ ESPI_PORT });
  expect(await run(['serve'], { ...SETTINGS, ESPI_PORT })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('another program is using that port'),
  });
  const port = await freePort();
  const { code, stderr } = await run(['serve'], {
    ...SETTINGS,
    ESPI_DATABASE_URL: `postgres://user:hunter2@127.0.0.1:${port}/db`,
  });
  expect([code, stderr]).toEqual([1, `error: The database is unavailable: connect ECONNREFUSED 127.0.0.1:${port}\n`]);
});
