import { join } from 'node:path';
import pg from 'pg';
import { expect, inject } from 'vitest';
import { freePort } from '../ports.js';
import { runAsServer, serverFolder, startDaemon } from './daemon.js';

export const hasOwnPostgres = () => Boolean(inject('postgresPrograms'));
const program = (name) => join(inject('postgresPrograms'), name);

export async function queryPostgres(url, text) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

/** A server that one test has to itself, to stop, promote and reconfigure. It is not started yet. */
async function serverIn(folder) {
  const port = await freePort();
  const data = join(folder.path, 'data');
  let running: Awaited<ReturnType<typeof startDaemon>>;
  const server = {
    folder,
    data,
    port,
    host: `127.0.0.1:${port}`,
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    query: (text) => queryPostgres(server.url, text),
    async start(settings = {}) {
      const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', lc_messages: 'C', ...settings };
      const flags = Object.entries(all).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
      running = await startDaemon(program('postgres'), ['-D', data, ...flags], /ready to accept/, 'SIGQUIT');
    },
    stop: () => running.stop('SIGINT'),
    async configure(name, value) {
      await server.query(`alter system set ${name} = '${value}'`);
      await server.query('select pg_reload_conf()');
      await expect.poll(() => server.query(`show ${name}`)).toEqual([{ [name]: value }]);
    },
    /** As a standby of the other server, from its next start. */
    follow(primary) {
      folder.add('data/standby.signal', '');
      return server.start({ primary_conninfo: `host=127.0.0.1 port=${primary.port} user=postgres` });
    },
  };
  return server;
}

export async function newPostgres() {
  const server = await serverIn(serverFolder());
  await runAsServer(program('initdb'), [
    '-D',
    server.data,
    '-U',
    'postgres',
    '-A',
    'trust',
    '-E',
    'UTF8',
    '--no-sync',
    '--no-locale',
  ]);
  return server;
}

/** A primary, and a standby that streams from it. */
export async function startPostgresPair() {
  const [primary, standby] = [await newPostgres(), await serverIn(serverFolder())];
  await runAsServer('cp', ['-Rp', primary.data, standby.data]);
  await primary.start();
  await standby.follow(primary);
  await expect.poll(() => primary.query('select state from pg_stat_replication')).toEqual([{ state: 'streaming' }]);
  return { primary, standby };
}
