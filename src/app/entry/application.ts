import { createRequire } from 'node:module';
import { userInfo } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import type { Application, CopyOptions } from '../../adapters/cli/application.js';
import type { Database } from '../../adapters/sql/database.js';
import { readEnvFile } from '../../adapters/system/env-file.js';
import { readTextFile } from '../../adapters/system/files.js';
import { readJsonFile } from '../../adapters/system/json-file.js';
import { createLogger } from '../../adapters/system/logger.js';
import { systemRandom } from '../../adapters/system/random.js';
import { InputError, messageOf } from '../../domain/errors.js';
import { createServices } from '../container/container.js';
import { openEnvironment } from '../container/environment.js';
import { listenAsSet, openServer } from '../container/server.js';
import type { Variables } from '../settings/reader.js';
import { readOnlyStorageSettings, readSettings } from '../settings/settings.js';
import type { DatabaseSettings } from '../settings/storage-settings.js';
import { stopSignal } from './stop-signal.js';

export const application: Application = {
  version: createRequire(import.meta.url)('espi-auth/package.json').version,
  readJsonFile,
  randomSecret: () => systemRandom.secret(),

  async serve({ migrate, clients }) {
    // Where memory is plentiful, V8 lets garbage grow to four times the live heap before it collects any.
    setFlagsFromString('--heap-growing-percent=50');
    const settings = readSettings(variables(), readTextFile);
    const server = await openServer({ ...settings, migrate: migrate && settings.migrate });
    try {
      if (clients) await server.importClients(readJsonFile(clients), { generateSecrets: false });
      const stopped = stopSignal();
      const listener = await listenAsSet(server.app, settings);
      server.logger.info({ host: settings.host, port: listener.port, issuer: settings.issuer }, 'listening');
      server.logger.info({ signal: await stopped }, 'stopping');
      await listener.close();
    } finally {
      await server.close();
    }
  },

  demo: async (options) => (await import('./demo.js')).runDemo(options),

  migrate: async () => withDatabase(configuredDatabase(), (await import('../../adapters/sql/migrations.js')).migrate),

  migrationStates: async () =>
    withDatabase(configuredDatabase(), (await import('../../adapters/sql/migrations.js')).migrationStates),

  async copyStorage(options, report) {
    const { copyDatabase } = await import('../../adapters/sql/copy.js');
    const target = targetDatabase(options);
    return withDatabase(configuredDatabase(), (from) => withDatabase(target, (to) => copyDatabase(from, to, report)));
  },

  async administer(work) {
    const settings = readSettings(variables(), readTextFile);
    if (settings.database.url === 'memory:') {
      throw new InputError(
        'With memory: storage the data is inside the server. Use "serve --clients FILE" or the admin API.',
      );
    }
    // These commands need neither nonces nor delegations, and must work while Redis is down.
    const env = await openEnvironment({ ...settings, redisUrl: undefined }, { logger: createLogger('warn', 'stderr') });
    try {
      const { administration, keyring, chainer } = createServices(env);
      const result = await work(administration, `operator:${userName()}`);
      // The change is stored and its result must be shown, so a failure here leaves the chaining to a server.
      if (keyring.hasSigned) await chainer.run(AbortSignal.timeout(2000)).catch(() => {});
      return result;
    } finally {
      await env.storage.close();
    }
  },
};

/** The environment wins over the file. */
function variables(): Variables {
  return { ...readEnvFile('.env'), ...process.env };
}

function configuredDatabase(): DatabaseSettings {
  return readOnlyStorageSettings(variables(), readTextFile).database;
}

function targetDatabase({ to, toTls, toCaFile }: CopyOptions): DatabaseSettings {
  try {
    const named = { ESPI_DATABASE_URL: to.trim() || 'none', ESPI_DATABASE_TLS: toTls, ESPI_DATABASE_CA_FILE: toCaFile };
    return readOnlyStorageSettings(named, readTextFile).database;
  } catch (error) {
    throw new InputError(
      messageOf(error)
        .replaceAll('ESPI_DATABASE_URL', '--to')
        .replaceAll('ESPI_DATABASE_TLS', '--to-tls')
        .replaceAll('ESPI_DATABASE_CA_FILE', '--to-ca-file'),
    );
  }
}

async function withDatabase<Result>(
  settings: DatabaseSettings,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  return (await import('../../adapters/sql/open.js')).withPatientDatabase(settings, work);
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return `uid-${process.getuid?.()}`;
  }
}
