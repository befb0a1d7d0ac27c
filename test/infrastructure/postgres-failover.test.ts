import { describe, expect, it, vi } from 'vitest';
import { backendSettings } from '../support/backends.js';
import { gaugeOf, METRICS_TOKEN, readiness, untilServed } from '../support/patience.js';
import { freePort } from '../support/ports.js';
import { run } from '../support/process.js';
import { findProgram } from '../support/programs.js';
import { SETTINGS } from '../support/samples.js';
import { startServer } from '../support/server.js';
import { startPgBouncer } from '../support/servers/pgbouncer.js';
import { hasOwnPostgres, newPostgres, startPostgresPair } from '../support/servers/postgres.js';
import { proxyTo } from '../support/tcp-proxy.js';

const IMPATIENT = { ESPI_STORAGE_TIMEOUT_SECONDS: '2', ESPI_METRICS_TOKEN: METRICS_TOKEN };

/** A second instance, with a short timeout, on the data that a patient one has written. */
async function impatientBeside(patient, settings) {
  const start = () => startServer({ settings: { ...IMPATIENT, ...settings }, clients: [], secrets: patient.secrets });
  return vi.waitFor(start, { timeout: 120_000 });
}

describe.skipIf(!hasOwnPostgres())('PostgreSQL', () => {
  it('follows a fail-over through a URL with both hosts, and takes no answer from the old primary', async () => {
    const { primary, standby } = await startPostgresPair();
    const both = await startServer({
      settings: { ESPI_DATABASE_URL: `postgres://postgres@${standby.host},${primary.host}/postgres` },
    });
    const stuck = await startServer({
      settings: { ESPI_DATABASE_URL: primary.url },
      clients: [],
      secrets: both.secrets,
    });
    const [revoked, kept] = [await both.connect(), await both.connect()];

    await primary.stop();
    await standby.query('select pg_promote(true, 300)');
    await untilServed(() => both.post('/oauth2/revoke', 'app', { token: revoked.refresh_token }));
    // It comes back as a standby that follows nobody, so its data stays as it was.
    await primary.follow({ port: await freePort() });

    expect([(await stuck.introspect(revoked.access_token)).status, await readiness(stuck)]).toEqual([503, 503]);
    expect([await both.isActive(revoked.access_token), await both.isActive(kept.access_token)]).toEqual([false, true]);
    expect(await both.connect()).toHaveProperty('access_token');
    expect(await run(['serve'], { ...SETTINGS, ESPI_DATABASE_URL: primary.url })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('it is read-only, so it is not the primary'),
    });
    // A backup may come from a standby.
    expect((await run(['storage', 'copy', '--to', 'sqlite:backup.db'], { ESPI_DATABASE_URL: primary.url })).code).toBe(
      0,
    );
  });

  it.for(['directly', 'through a pooler'])(
    'stops answering from a server that is made read-only under its open connections, %s',
    async (way, { skip }) => {
      skip(way !== 'directly' && !findProgram('pgbouncer'));
      const postgres = await newPostgres();
      await postgres.start();
      const { url } = way === 'directly' ? postgres : await startPgBouncer(postgres.url);
      const server = await startServer({ settings: { ESPI_DATABASE_URL: url } });
      const { access_token } = await server.connect();
      const statuses = async () => [(await server.introspect(access_token)).status, await readiness(server)];

      await postgres.configure('default_transaction_read_only', 'on');
      await expect.poll(statuses).toEqual([503, 503]);
      await postgres.configure('default_transaction_read_only', 'off');
      await expect.poll(statuses).toEqual([200, 200]);
    },
  );

  it.for(['directly', 'through a pooler'])(
    'keeps to its pool and goes on introspecting while the synchronous standby is away, %s',
    async (way, { skip }) => {
      skip(way !== 'directly' && !findProgram('pgbouncer'));
      const { primary, standby } = await startPostgresPair();
      await primary.configure('synchronous_standby_names', '*');
      const patient = await startServer({ settings: { ESPI_DATABASE_URL: primary.url } });
      const { access_token } = await patient.connect();
      await patient.stop();
      const { url } = way === 'directly' ? primary : await startPgBouncer(primary.url, 30);
      const server = await impatientBeside(patient, { ESPI_DATABASE_URL: url, ESPI_DATABASE_POOL_SIZE: '4' });
      await expect.poll(() => gaugeOf(server, 'espi_storage_writes_stalled')).toBe(0);

      await standby.stop();
      const writes = () => [
        server.token({ grant_type: 'client_credentials' }),
        server.visit({}, '/authorize/delegate?client_id=app'),
      ];
      const waiting = async () =>
        (await primary.query("select from pg_stat_activity where wait_event = 'SyncRep'")).length;
      for (let round = 0; round < 5; round++) {
        expect((await Promise.all(writes())).map(({ status }) => status)).toEqual([503, 503]);
        expect(await waiting()).toBeLessThan(4);
      }
      expect(await waiting()).toBeGreaterThan(0);
      expect((await untilServed(() => server.introspect(access_token))).json.active).toBe(true);
      await expect
        .poll(async () => [await readiness(server), await gaugeOf(server, 'espi_storage_writes_stalled')])
        .toEqual([200, 1]);
      expect((await run(['doctor'], { ...SETTINGS, ESPI_DATABASE_URL: url })).stdout).toMatch(
        /failure.*synchronous standby/,
      );

      await standby.follow(primary);
      expect((await untilServed(() => server.token({ grant_type: 'client_credentials' }))).status).toBe(200);
      await expect.poll(() => gaugeOf(server, 'espi_storage_writes_stalled')).toBe(0);
    },
  );

  it('gives up on a commit that was lost with its host, and writes to the next', async () => {
    const settings = await backendSettings('postgres');
    const patient = await startServer({ settings });
    const proxy = await proxyTo(settings.ESPI_DATABASE_URL);
    const url = proxy.url.replace(new URL(proxy.url).host, `$&,${new URL(settings.ESPI_DATABASE_URL).host}`);
    const server = await impatientBeside(patient, { ESPI_DATABASE_URL: url });
    const write = () => server.token({ grant_type: 'client_credentials' });
    await untilServed(write);

    proxy.hangAt('FB=34_35');
    await expect.poll(async () => (await write()).status).toBe(503);
    expect((await untilServed(write)).status).toBe(200);
  });

  it('refuses to start as a user who may not write, and says what to grant', async () => {
    const postgres = await newPostgres();
    await postgres.start();
    await run(['migrate'], { ESPI_DATABASE_URL: postgres.url });
    await postgres.query(`create user app; grant all on all tables in schema public to app;
      revoke insert on consent_removed_usage_points from app`);
    expect(
      await run(['serve'], { ...SETTINGS, ESPI_DATABASE_URL: postgres.url.replace('postgres@', 'app@') }),
    ).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/cannot be written.*consent_removed_usage_points\. Grant this user/),
    });
  });
});
