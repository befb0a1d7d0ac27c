import type { Settings } from '../adapters/settings/settings.js';
import { ignoredParameters } from '../adapters/settings/storage-settings.js';
import { requireConsoleStore } from '../app/operators/create-link.js';
import { Container } from './container.js';
import type { PortOverrides } from './overrides.js';
import { registerOverrides } from './overrides.js';
import { registerAdapters } from './register-adapters.js';
import {
  closeConnections,
  connectDatabase,
  connectRedis,
  refuseUnwritableStores,
  registerStores,
} from './register-stores.js';
import { registerTracing } from './register-tracing.js';
import { registerUseCases } from './use-cases/index.js';

/** Wires a whole server, and connects to its stores. The caller ends with `closeConnections`. */
export async function openContainer(settings: Settings, overrides: PortOverrides = {}): Promise<Container> {
  const container = new Container();
  container.provideValue('settings', settings);
  registerUseCases(container);
  registerAdapters(container);
  registerStores(container);

  if (!overrides.storage) await connectDatabase(container);
  try {
    if (settings.redis) await connectRedis(container, settings.redis, overrides.clock ?? container.resolve('clock'));
  } catch (error) {
    if (!overrides.storage) await closeConnections(container);
    throw error;
  }
  registerOverrides(container, overrides);
  registerTracing(container);
  return container;
}

/** The same, made ready to serve requests: its keys exist, and open under the configured secret. */
export async function openServingContainer(settings: Settings, overrides: PortOverrides): Promise<Container> {
  const container = await openContainer(settings, overrides);
  try {
    await refuseUnwritableStores(container);
    if (settings.console.isOn) requireConsoleStore(container.resolve('consoleStore'));
    await container.resolve('keyring').prepare();
    await container.resolve('eventPolicy').keepRecordTrue();
  } catch (error) {
    await closeConnections(container);
    throw error;
  }
  const names = [...settings.unknownNames, ...ignoredParameters(settings)];
  if (names.length > 0) container.resolve('logger').warn({ names }, 'these settings are unknown, and ignored');
  return container;
}

/**
 * Links the audit entries that a process has written, just before it exits. They are safely stored already, so if the
 * store is slow or down, the linking is left to the next server that runs.
 */
export async function linkAuditLogBeforeExit(container: Container): Promise<void> {
  await container
    .resolve('chainLinker')
    .run(AbortSignal.timeout(2000))
    .catch(() => {});
}
