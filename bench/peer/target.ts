import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '../../test/support/ports.js';
import { cookiesOf, locationOf } from '../connection.js';
import type { Databases } from '../databases.js';
import { launch } from '../processes.js';
import type { Tokens } from '../target.js';
import { basic, type Target } from '../target.js';
import { SCOPE, SECRET } from './constants.js';

export interface SeededPeer {
  readonly url: string;
  readonly tokens: Tokens[];
}

export async function seedPeer(databases: Databases, consents: number): Promise<SeededPeer> {
  const [url, tokensFile] = [await databases.create('peer'), join(databases.folder, 'peer-tokens.json')];
  await promisify(execFile)(process.execPath, [
    join(import.meta.dirname, 'seed.js'),
    url,
    String(consents),
    tokensFile,
  ]);
  await databases.settle(url);
  return { url, tokens: JSON.parse(readFileSync(tokensFile, 'utf8')) };
}

export async function launchPeer(databases: Databases, { url, tokens }: SeededPeer): Promise<Target> {
  const port = await freePort();
  const server = await launch(
    [join(import.meta.dirname, 'server.js'), String(port), url],
    {},
    port,
    '/.well-known/openid-configuration',
    join(databases.folder, 'peer.log'),
  );

  return {
    ...server,
    tokens,
    paths: { token: '/token', introspect: '/token/introspection' },
    credentials: { app: basic('app', SECRET), custodian: basic('custodian', SECRET) },
    clientScope: SCOPE,

    async authorize(connection, query) {
      const started = await connection.get(`/auth?${query}&scope=${SCOPE}`);
      const cookies = cookiesOf(started);
      const approved = await connection.get(locationOf(started), cookies);
      return locationOf(await connection.get(locationOf(approved), cookies));
    },
  };
}
