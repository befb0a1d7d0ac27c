import { join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { freePort } from '../ports.js';
import { findProgram } from '../programs.js';
import { runAsServer, serverFolder, startDaemon } from './daemon.js';

/** A server that one test has to itself. `flagsFor` is given its folder, for any files that the flags name. */
export async function startMariadb(flagsFor = () => []) {
  const [folder, port] = [serverFolder(), await freePort()];
  // A server that starts deletes the temporary tables that it finds, even another's.
  const common = [
    '--no-defaults',
    `--tmpdir=${folder.path}`,
    `--datadir=${join(folder.path, 'data')}`,
    '--innodb-log-file-size=8M',
  ];
  await runAsServer(findProgram('mariadb-install-db'), [
    ...common,
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
  ]);
  const flags = [
    `--port=${port}`,
    '--bind-address=127.0.0.1',
    `--socket=${join(folder.path, 'socket')}`,
    ...flagsFor(folder),
  ];
  await startDaemon(findProgram('mariadbd'), [...common, ...flags], /ready for connections/);
  async function query(sql) {
    const connection = await createConnection({ host: '127.0.0.1', port, user: 'root', multipleStatements: true });
    return (await connection.query(sql).finally(() => connection.end()))[0];
  }
  await query("create database espi; create user espi identified by 'p#ss'; grant all on espi.* to espi");
  return { port, host: `127.0.0.1:${port}`, url: `mysql://espi:p%23ss@127.0.0.1:${port}/espi`, query };
}
