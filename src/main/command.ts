import { createRequire } from 'node:module';
import { userInfo } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import type { Application, WithoutDatabase } from '../adapters/cli/application.js';
import { runCommand } from '../adapters/cli/program.js';
import { readEnvFile } from '../adapters/files/env-file.js';
import { readJsonFile } from '../adapters/files/json-file.js';
import { readTextFile } from '../adapters/files/text-file.js';
import { readHandoffSettingsAlone } from '../adapters/settings/handoff-settings.js';
import type { Variables } from '../adapters/settings/reader.js';
import { readSettings, readStorageSettingsAlone, type Settings } from '../adapters/settings/settings.js';
import { type DatabaseSettings, isModule } from '../adapters/settings/storage-settings.js';
import { refuseMissingFile } from '../adapters/sql/existing.js';
import { systemClock } from '../adapters/system/clock.js';
import { createLogger } from '../adapters/system/logger.js';
import { systemRandom } from '../adapters/system/random.js';
import { InputError } from '../domain/errors.js';
import { readTimeZone } from '../domain/import/time-zone.js';
import { printable } from '../domain/text.js';
import type { Container } from './container.js';
import { listenAsConfigured } from './listeners.js';
import { linkAuditLogBeforeExit, openContainer } from './open-container.js';
import { openServer } from './server.js';
import { stopSignal } from './stop-signal.js';

/** Runs one command, and gives its exit code. The demo is passed in, because the server does not know the samples. */
export function runCommandLine(argv: readonly string[], { demo }: Pick<Application, 'demo'>): Promise<number> {
  return runCommand(argv, { ...application, demo });
}

const application: Omit<Application, 'demo'> = {
  version: createRequire(import.meta.url)('espi-auth/package.json').version,
  readJsonFile,
  randomSecret: () => systemRandom.secret(),

  async serve({ migrate, clients }) {
    keepHeapSmall();
    // By default this signal ends the process. While it is starting there is nothing to reload yet.
    process.on('SIGHUP', () => {});
    const settings = configuredSettings();
    const server = await openServer({ ...settings, migrate: migrate && settings.migrate });
    try {
      if (clients) await server.importClients(readJsonFile(clients), { generateSecrets: false });
      const stopped = stopSignal();
      const listener = await listenAsConfigured(server, settings, server.logger);
      process.on('SIGHUP', listener.reloadCertificate);
      await server.recordOwnSettings();
      server.logger.info({ host: settings.host, port: listener.port, issuer: settings.issuer }, 'listening');
      server.logger.info({ signal: await stopped }, 'stopping');
      await listener.close();
    } finally {
      await server.close();
    }
  },

  migrate: async () => (await import('./upkeep.js')).migrate(configuredDatabase()),

  migrationStates: async () => (await import('./upkeep.js')).migrationStates(configuredDatabase()),

  examine: async () => (await import('./doctor/index.js')).examineDeployment(configuredSettings),

  async checkCustodian(options) {
    const { checkCustodian } = await import('./custodian-check.js');
    return checkCustodian(await openForCommand(configuredSettings(), 'fail'), options, `operator:${userName()}`);
  },

  async explainHandoff(pasted) {
    const { explainHandoff } = await import('../domain/diagnosis/handoff/explain.js');
    return explainHandoff(pasted, { ...readHandoffSettingsAlone(variables(), readTextFile), now: systemClock.now() });
  },

  async readConsentFile(path, options) {
    keepHeapSmall();
    const { consentFileRows } = await import('../adapters/files/consent-file/index.js');
    return { rows: () => consentFileRows(path, options) };
  },

  async withOpenespi({ from, fromTls, fromCaFile, resourceServer = ['datacustodian'], timeZone }, work) {
    keepHeapSmall();
    const { openespiSource } = await import('./openespi-source.js');
    const zone = timeZone === undefined ? undefined : readTimeZone(timeZone);
    const settings = databaseFromFlags('--from', from.replace(/^jdbc:/, ''), fromTls, fromCaFile);
    refuseMissingFile(settings);
    const { withLongTimeout } = await import('../adapters/sql/open.js');
    return withLongTimeout({ ...settings, acceptsStandby: true }, async (database) =>
      work(await openespiSource(database, { now: systemClock.now(), resourceServers: resourceServer, zone })),
    );
  },

  async copyStorage({ to, toTls, toCaFile }, report) {
    const source = configuredDatabase();
    const target = { ...databaseFromFlags('--to', to, toTls, toCaFile), timeout: source.timeout };
    shareEnvFileWith(target);
    return (await import('./upkeep.js')).copy(source, target, report);
  },

  async administer(work, withoutDatabase = 'fail') {
    const container = await openForCommand(configuredSettings(), withoutDatabase);
    try {
      const result = await work(container.parts.administration, `operator:${userName()}`);
      // A command that only reads must write nothing, not even links.
      if (container.parts.keyring.hasSignedAnEntry) await linkAuditLogBeforeExit(container.parts);
      return result;
    } finally {
      await container.parts.storage.close();
    }
  },
};

async function openForCommand(settings: Settings, withoutDatabase: WithoutDatabase): Promise<Container> {
  if (settings.database.url === 'memory:') {
    throw new InputError(
      'With memory: storage the data is inside the server. Use "serve --clients FILE" or the admin API.',
    );
  }
  // These commands need neither nonces nor delegations, and must work while Redis is down.
  const open = (database: DatabaseSettings): Promise<Container> =>
    openContainer({ ...settings, database, redis: undefined }, { logger: createLogger('warn', 'stderr') });
  try {
    return await open({ ...settings.database, mustExist: withoutDatabase !== 'create' });
  } catch (error) {
    if (withoutDatabase !== 'pretend' || !(error instanceof InputError) || error.kind !== 'not_found') throw error;
    console.error(`warning: ${printable(error.message)} This dry run goes on as if it were there, and empty.`);
    return open({ ...settings.database, url: 'memory:' });
  }
}

/** The environment wins over the file. */
function variables(): Variables {
  return { ...readEnvFile('.env'), ...process.env };
}

function configuredSettings(): Settings {
  const settings = readSettings(variables(), readTextFile);
  shareEnvFileWith(settings.database);
  return settings;
}

/** A module reads its own settings from the environment, and its user will have put them in `.env` with the others. */
function shareEnvFileWith(database: DatabaseSettings): void {
  if (!isModule(database)) return;
  for (const [name, value] of Object.entries(readEnvFile('.env'))) process.env[name] ??= value;
}

function configuredDatabase(): DatabaseSettings {
  const { database } = readStorageSettingsAlone(variables(), readTextFile);
  shareEnvFileWith(database);
  return database;
}

function keepHeapSmall(): void {
  // Where memory is plentiful, V8 lets garbage grow to four times the live heap.
  setFlagsFromString('--heap-growing-percent=50');
  // It also takes what waits for the database to be long-lived, and from then on makes such objects in the old heap.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

function databaseFromFlags(flag: string, url: string, tls?: string, caFile?: string): DatabaseSettings {
  const flags = { url: flag, tls: `${flag}-tls`, caFile: `${flag}-ca-file` };
  // A blank value would mean the default database, which nobody means here.
  const values = { [flags.url]: url.trim() || 'none', [flags.tls]: tls, [flags.caFile]: caFile };
  return readStorageSettingsAlone(values, readTextFile, flags).database;
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return `uid-${process.getuid?.()}`;
  }
}
