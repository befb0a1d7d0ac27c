import { freePort } from '../ports.js';
import { findProgram } from '../programs.js';
import { serverFolder, startDaemon } from './daemon.js';

/** PgBouncer in transaction mode, with few connections to the server, so that its clients must share them. */
export async function startPgBouncer(target, poolSize = 3) {
  const { hostname, port, username, password } = new URL(target);
  const [folder, listenPort] = [serverFolder(), await freePort()];
  const configuration = `
[databases]
* = host=${hostname} port=${port || 5432}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${listenPort}
unix_socket_dir =
auth_type = trust
auth_file = ${folder.add('users', `"${decodeURIComponent(username)}" "${decodeURIComponent(password)}"\n`)}
pool_mode = transaction
default_pool_size = ${poolSize}
server_round_robin = 1
server_login_retry = 1
`;
  await startDaemon(findProgram('pgbouncer'), [folder.add('pgbouncer.ini', configuration)], /process up/);
  return { url: Object.assign(new URL(target), { hostname: '127.0.0.1', port: listenPort }).href };
}
