import { createSandbox } from '../../../sandbox/sandbox.js';
import type { DemoOptions } from '../../adapters/cli/application.js';
import { listen } from '../../adapters/http/listener.js';
import { readTextFile } from '../../adapters/system/files.js';
import { InputError } from '../../domain/errors.js';
import { openServer } from '../container/server.js';
import { readSettings } from '../settings/settings.js';
import { stopSignal } from './stop-signal.js';

const LOOPBACK = '127.0.0.1';

/** Reads no `.env`, so that it can never touch a real deployment's database. */
export async function runDemo({ port = Number(process.env.ESPI_PORT || 9999), dataDir }: DemoOptions): Promise<void> {
  if (!(Number.isInteger(port) && port >= 3 && port <= 65535)) {
    throw new InputError('ESPI_PORT: must be from 3 to 65535');
  }
  const [custodianPort, thirdPartyPort] = [port - 1, port - 2];
  const urls = {
    issuer: `http://localhost:${port}`,
    custodian: `http://localhost:${custodianPort}`,
    thirdParty: `http://localhost:${thirdPartyPort}`,
  };
  const sandbox = createSandbox(urls, dataDir);
  const server = await openServer(
    readSettings({ ...sandbox.settings, ESPI_LOG_LEVEL: process.env.ESPI_LOG_LEVEL || 'warn' }, readTextFile),
  );
  const running: { close(): Promise<void> }[] = [server];
  try {
    const stopped = stopSignal();
    running.unshift(await listen(sandbox.custodian.callback(), LOOPBACK, custodianPort));
    running.unshift(await listen(sandbox.thirdParty.callback(), LOOPBACK, thirdPartyPort));
    running.unshift(await listen(server.app.callback(), LOOPBACK, port));
    await server.importClients(sandbox.clients);
    console.log(`
The espi-auth demo is running. All of its data is made up.

  Open      ${urls.thirdParty}
  Sign in   ${sandbox.login.username} / ${sandbox.login.password}

  Authorization server    ${urls.issuer}
  Sample Data Custodian   ${urls.custodian}

Its data is kept in ${dataDir}. Press Ctrl-C to stop.`);
    await stopped;
  } finally {
    for (const part of running) await part.close();
  }
}
