import type Koa from 'koa';
import { createHttpApp } from '../../adapters/http/app.js';
import { type Listener, listen } from '../../adapters/http/listener.js';
import type { ImportedClient } from '../../ports/inbound/administration.js';
import type { Logger } from '../../ports/outbound/logger.js';
import { startBackground } from '../background/schedule.js';
import type { Settings } from '../settings/settings.js';
import { createServices } from './container.js';
import { openEnvironment } from './environment.js';
import type { PortOverrides } from './overrides.js';

export interface Server {
  readonly app: Koa;
  readonly logger: Logger;
  importClients(documents: unknown, options?: { generateSecrets: boolean }): Promise<ImportedClient[]>;
  close(): Promise<void>;
}

/** The whole server with its background work, short of listening. */
export async function openServer(settings: Settings, overrides: PortOverrides = {}): Promise<Server> {
  const env = await openEnvironment(settings, overrides);
  const services = createServices(env);
  await services.keyring.prepare().catch(async (error) => {
    await env.storage.close();
    throw error;
  });
  if (settings.unknownNames.length > 0) {
    env.logger.warn({ names: settings.unknownNames }, 'these settings are unknown, and ignored');
  }
  const stopBackground = startBackground(env, services);

  return {
    app: createHttpApp(services, env),
    logger: env.logger,
    importClients: (documents, options) =>
      services.administration.clients.import(documents, 'operator:startup', options),
    async close() {
      await stopBackground();
      // If the store is down, the next instance to start chains what is left.
      await services.chainer.run(AbortSignal.timeout(2000)).catch(() => {});
      await env.storage.close();
    },
  };
}

/** The main listener never asks for a certificate, because browsers use it. The other never insists on one. */
export async function listenAsSet(
  app: Koa,
  { host, port, tls, mutualTlsPort, clientAuthorities }: Settings,
): Promise<Listener> {
  const handler = app.callback();
  const main = await listen(handler, host, port, tls);
  if (mutualTlsPort === undefined) return main;
  const ca = clientAuthorities.length > 0 ? [...clientAuthorities] : undefined;
  const mutual = await listen(handler, host, mutualTlsPort, {
    ...tls,
    ca,
    requestCert: true,
    rejectUnauthorized: false,
  }).catch(async (error) => {
    await main.close();
    throw error;
  });
  return { port: main.port, close: async () => void (await Promise.all([main.close(), mutual.close()])) };
}
