import * as z from 'zod';
import { SECOND } from '../../domain/time.js';
import { oneOf, onOrOff, type SettingsReader, wholeNumber } from './reader.js';

export interface DatabaseSettings {
  readonly url: string;
  /** Absent leaves it to the URL's own parameters. */
  readonly tls?: 'off' | 'require' | 'verify';
  readonly ca?: string;
  readonly poolSize: number;
  /** Milliseconds for which one call may wait. */
  readonly timeout: number;
}

export interface StorageSettings {
  readonly database: DatabaseSettings;
  readonly migrate: boolean;
  readonly redisUrl?: string;
}

const databaseUrl = z
  .string()
  .refine(
    (url) => /^(memory:$|sqlite:.)/.test(url) || (/^(postgres(ql)?|mysql|mariadb):\/\//.test(url) && isUrl(url)),
    'must be sqlite:PATH, postgres://…, mysql://… or memory:',
  );

const redisUrl = z.string().refine((url) => /^rediss?:\/\//.test(url) && isUrl(url), 'must be redis://… or rediss://…');

/** What the database's address and TLS settings are called. `storage copy` reads its target from flags instead. */
export type DatabaseSettingNames = Readonly<Record<'url' | 'tls' | 'caFile', string>>;

const VARIABLES = { url: 'ESPI_DATABASE_URL', tls: 'ESPI_DATABASE_TLS', caFile: 'ESPI_DATABASE_CA_FILE' };

export function readStorageSettings(read: SettingsReader, names: DatabaseSettingNames = VARIABLES): StorageSettings {
  const url = read.secret(names.url, databaseUrl.default('sqlite:data/espi-auth.db'));
  const tls = read.value(names.tls, oneOf('off', 'require', 'verify').optional());
  const ca = read.file(names.caFile);
  if (ca && tls && tls !== 'verify') {
    read.complain(names.caFile, `is used only with ${names.tls}=verify`);
  }
  return {
    database: {
      url,
      tls: ca ? 'verify' : tls,
      ca,
      poolSize: read.value('ESPI_DATABASE_POOL_SIZE', wholeNumber(2, 1000).default(10)),
      timeout: read.value('ESPI_STORAGE_TIMEOUT_SECONDS', wholeNumber(1, 300).default(3)) * SECOND,
    },
    migrate: read.value('ESPI_MIGRATE', onOrOff.default(true)),
    redisUrl: read.secret('ESPI_REDIS_URL', redisUrl.optional()),
  };
}

/**
 * PostgreSQL's URLs for a local socket have a user and no host, which `URL` refuses. A stand-in host lets them pass.
 */
function isUrl(url: string): boolean {
  return URL.canParse(url.replace('@/', '@localhost/'));
}
