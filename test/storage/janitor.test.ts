import { expect, it } from 'vitest';
import { createCipher } from '../../src/adapters/system/cipher.js';
import { createTestClock } from '../../src/testing/test-clock.js';
import { backendSettings, dumpTables, onEach, SQL } from '../support/backends.js';
import { openCore } from '../support/core.js';
import { SETTINGS, times } from '../support/samples.js';

const countsOf = (tables) => Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, rows.length]));

onEach(SQL, (backend) => {
  it('removes what has expired, on three instances at once, and leaves a live consent working', async () => {
    const database = await backendSettings(backend);
    const options = {
      settings: { ...database, ESPI_CONSENT_RETENTION_DAYS: '1' },
      overrides: { clock: createTestClock() },
      secrets: {},
    };
    const cores = [await openCore(options), await openCore(options), await openCore(options)];
    const [core] = cores;
    const sweep = () => Promise.all(cores.map((one) => one.runJobs('janitor')));
    const live = await core.connect();
    await times(230, () => Promise.all([core.begin(), core.code(), core.clientToken()]));

    core.clock.advance(3601);
    await sweep();
    const tables = await dumpTables(database);
    expect(countsOf(tables)).toMatchObject({ nonces: 0, delegations: 0, client_tokens: 0, consents: 231 });
    expect(tables.consents.filter((row) => /"code"|"accessTokens":\[\{/.test(row.credentials))).toEqual([]);
    expect(tables.audit_entries.filter((row) => row.type === 'consent.expired')).toHaveLength(230);

    core.clock.advance(86_400);
    await sweep();
    expect(countsOf(await dumpTables(database))).toMatchObject({ consents: 1, consent_usage_points: 1 });
    expect(await core.isActive((await core.refresh(live.refresh_token)).access_token)).toBe(true);
    expect(cores.flatMap((one) => one.log).filter((line) => line.msg === 'janitor failed')).toEqual([]);
  });

  it('stores no more after many refreshes, and no token, code, secret or private key in readable form', async () => {
    const database = await backendSettings(backend);
    const core = await openCore({ settings: database });
    const answers = [await core.connect()];
    const before = countsOf(await dumpTables(database));
    for (let count = 0; count < 30; count++) answers.push(await core.refresh(answers.at(-1).refresh_token));
    expect(countsOf(await dumpTables(database))).toEqual(before);

    const secrets = [
      answers[0].code,
      (await core.clientToken()).access_token,
      ...Object.values(core.secrets),
      ...answers.flatMap((one) => [one.access_token, one.refresh_token]),
    ];
    const stored = JSON.stringify(await dumpTables(database));
    expect(secrets.filter((secret) => stored.includes(secret.slice(3, 23)))).toEqual([]);

    // The keys are opened as the server opens them, so that the search is for their real secret parts.
    const cipher = createCipher([SETTINGS.ESPI_SECRET]);
    const [auditKey, receiptKey] = (await core.storage.keys.list()).map(
      (key) => cipher.open(`key ${key.id}`, key.sealed[0]).text,
    );
    const privateParts = [auditKey, JSON.parse(receiptKey).d];
    expect(privateParts).toEqual([expect.stringMatching(/^[\w-]{43}$/), expect.stringMatching(/^[\w-]{43}$/)]);
    expect(privateParts.filter((part) => stored.includes(part))).toEqual([]);
  });
});
