import type Koa from 'koa';
import { readTextFile } from '../../adapters/system/files.js';
import type { ImportedClient } from '../../ports/inbound/administration.js';
import type { PortOverrides } from '../container/overrides.js';
import { openServer } from '../container/server.js';
import { readSettings } from '../settings/settings.js';

export { httpServerOptions } from '../../adapters/http/listener.js';
export type { ChainedEntry, ChainState } from '../../domain/audit/chain.js';
export type { AuditEntry, AuditFilter } from '../../domain/audit/entry.js';
export type { Client, ClientStatus } from '../../domain/client/client.js';
export type { Consent } from '../../domain/consent/consent.js';
export type { ConsentFilter } from '../../domain/consent/selection.js';
export type { Delegation } from '../../domain/delegation/delegation.js';
export type { PushedRequest } from '../../domain/delegation/pushed-request.js';
export type { Delivery, DeliveryStatus } from '../../domain/event/delivery.js';
export type { StoredKey } from '../../domain/key/key.js';
export { describeScope, type FunctionBlock } from '../../domain/scope/function-blocks.js';
export type { ClientToken } from '../../domain/token/client-token.js';
export type { ResourceUris } from '../../domain/token/resource-uris.js';
export type { AuditStore, ChainChange } from '../../ports/outbound/audit-store.js';
export type { ClientChange, ClientStore, ClientWrite } from '../../ports/outbound/client-store.js';
export type { Clock } from '../../ports/outbound/clock.js';
export type { ConsentChange, ConsentStore } from '../../ports/outbound/consent-store.js';
export type { Decision, DecisionOutcome, DecisionStore } from '../../ports/outbound/decision-store.js';
export type { DelegationStore, PushedRequestStore } from '../../ports/outbound/delegation-store.js';
export type { KeyStore } from '../../ports/outbound/key-store.js';
export type { Logger } from '../../ports/outbound/logger.js';
export type { NonceStore } from '../../ports/outbound/nonce-store.js';
export type { OutboxStore } from '../../ports/outbound/outbox-store.js';
export type { Provisioner, Subscription } from '../../ports/outbound/provisioner.js';
export type { Range } from '../../ports/outbound/range.js';
export type { Storage } from '../../ports/outbound/storage.js';
export type { Sweepable } from '../../ports/outbound/sweepable.js';
export type { TokenStore } from '../../ports/outbound/token-store.js';
export type { ImportedClient, PortOverrides };

/** A Koa app, with what its owner needs besides. */
export interface AuthorizationServer extends Koa {
  /** Does what `espi-auth clients import` does, with the content of the file. */
  importClients(clients: unknown): Promise<ImportedClient[]>;
  /** Stops the background work and closes the connections that the server opened. Stop listening first. */
  close(): Promise<void>;
}

/**
 * Builds the server from `ESPI_*` settings, such as `process.env`. Rejects if a setting is wrong or a store does not
 * answer. Listening is left to the caller: `http.createServer(httpServerOptions, app.callback())`.
 */
export async function createAuthorizationServer(
  settings: Readonly<Record<string, string | undefined>>,
  overrides: PortOverrides = {},
): Promise<AuthorizationServer> {
  const { app, importClients, close } = await openServer(readSettings(settings, readTextFile), overrides);
  return Object.assign(app, { importClients: (clients: unknown) => importClients(clients), close });
}
