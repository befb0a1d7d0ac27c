import type Koa from 'koa';
import { createHttpApp } from '../adapters/http/app.js';
import { type Listener, listen } from '../adapters/http/listener.js';
import type { Settings } from '../adapters/settings/settings.js';
import { startJobs } from '../app/background/schedule.js';
import type { ClientInput } from '../domain/client/document.js';
import type { Administration, ImportedClient, ImportOptions } from '../ports/inbound/administration.js';
import type { Logger } from '../ports/outbound/logger.js';
import { linkAuditLogBeforeExit, openServingContainer } from './open-container.js';
import type { PortOverrides } from './overrides.js';
import { closeConnections } from './register-stores.js';

export interface Server {
  readonly app: Koa;
  readonly logger: Logger;
  readonly administration: Administration;
  /** Imports clients as part of starting up. They are checked, whatever their type. */
  importClients(clients: unknown, options?: ImportOptions): Promise<ImportedClient[]>;
  close(): Promise<void>;
}

/** The whole server with its background work, short of listening. */
export async function openServer(settings: Settings, overrides: PortOverrides = {}): Promise<Server> {
  const container = await openServingContainer(settings, overrides);
  const { administration, logger } = container.pick(['administration', 'logger']);
  const app = createHttpApp(
    container.pick(['flow', 'tokens', 'access', 'registration', 'administration', 'status']),
    container.pick(['settings', 'cipher', 'logger', 'metrics']),
  );
  const stopJobs = startJobs(container.resolveAll('backgroundJob'), container.pick(['timer', 'logger']));

  return {
    app,
    logger,
    administration,
    importClients: (clients, options) =>
      administration.clients.import(clients as ClientInput[], 'operator:startup', options),
    async close() {
      await stopJobs();
      await linkAuditLogBeforeExit(container);
      await closeConnections(container);
    },
  };
}

/**
 * Listens where the settings say. A browser that is asked for a certificate shows a dialog, so the main listener never
 * asks. The one for mutual TLS takes any certificate, since self-signed ones are checked later, against their client.
 */
export async function listenAsConfigured(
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
