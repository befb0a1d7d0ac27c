import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createConnection } from 'mysql2/promise';
import { freePort } from '../test/support/ports.js';

const SERVER = ['/usr/sbin/mariadbd', '/usr/bin/mariadbd', '/usr/local/bin/mariadbd'].find((path) => existsSync(path));

export function hasMysql(): boolean {
  return Boolean(process.env.BENCH_MYSQL_URL ?? SERVER);
}

/** A throw-away MariaDB on the load's core, or throw-away databases on the server that `BENCH_MYSQL_URL` names. */
export async function startMysql(
  folder: string,
): Promise<{ create(name: string): Promise<string>; stop(): Promise<void> }> {
  const own = process.env.BENCH_MYSQL_URL ? undefined : await startOwn(folder);
  const url = own?.url ?? String(process.env.BENCH_MYSQL_URL);
  const created: string[] = [];
  return {
    async create(name) {
      const database = `espi_bench_${process.pid}_${name}`;
      await execute(url, `create database ${database}`);
      created.push(database);
      return Object.assign(new URL(url), { pathname: `/${database}` }).href;
    },
    async stop() {
      if (own) return own.stop();
      for (const database of created) await execute(url, `drop database ${database}`);
    },
  };
}

async function startOwn(folder: string): Promise<{ url: string; stop(): Promise<void> }> {
  const port = await freePort();
  const common = [
    '--no-defaults',
    `--tmpdir=${folder}`,
    `--datadir=${join(folder, 'mysql')}`,
    `--user=${userInfo().username}`,
  ];
  execFileSync('mariadb-install-db', [...common, '--auth-root-authentication-method=normal'], { stdio: 'ignore' });
  const address = [`--port=${port}`, '--bind-address=127.0.0.1', `--socket=${join(folder, 'mysql.sock')}`];
  const server = spawn(
    String(SERVER),
    [...common, ...address, '--innodb-buffer-pool-size=2G', '--innodb-log-file-size=1G'],
    { stdio: 'ignore' },
  );
  const kill = (): boolean => server.kill('SIGKILL');
  process.once('exit', kill);
  const url = `mysql://root@127.0.0.1:${port}`;
  while (
    !(await execute(url, 'select 1').then(
      () => true,
      () => false,
    ))
  ) {
    if (server.exitCode !== null) throw new Error('MariaDB did not start');
    await sleep(100);
  }
  return { url, stop: async () => void (kill() && (await once(server, 'exit'))) };
}

async function execute(url: string, sql: string): Promise<void> {
  const connection = await createConnection(url);
  await connection.query(sql).finally(() => connection.end());
}
