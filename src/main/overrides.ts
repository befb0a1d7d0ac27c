import type { Clock } from '../ports/outbound/clock.js';
import type { EventSender } from '../ports/outbound/event-sender.js';
import type { Logger } from '../ports/outbound/logger.js';
import type { Provisioner } from '../ports/outbound/provisioner.js';
import type { Storage, TransientStores } from '../ports/outbound/storage.js';
import type { Container } from './container.js';
import { guardedStore } from './guarded-store.js';
import { registerTransientStores } from './register-stores.js';

/** Adapters of one's own, each in place of the one that the settings would choose. */
export interface PortOverrides extends Partial<TransientStores> {
  /** In place of `ESPI_DATABASE_URL`. The server does not close it. */
  readonly storage?: Storage;
  /** In place of the back-channel. */
  readonly provisioner?: Provisioner;
  /** In place of the webhook. */
  readonly eventSender?: EventSender;
  readonly clock?: Clock;
  readonly logger?: Logger;
}

/** Registers an embedder's adapters. It comes last, so that they replace whatever the settings chose. */
export function registerOverrides(container: Container, overrides: PortOverrides): void {
  const { storage, nonces, delegations, pushedRequests, provisioner, eventSender, clock, logger } = overrides;
  const { timer, settings } = container.pick(['timer', 'settings']);
  const guard = <Store extends object>(store: Store): Store => guardedStore(store, timer, settings.database.timeout);

  if (storage) {
    const guarded = guard(storage);
    container.provideValue('storage', guarded);
    container.provideValue('connection', {
      ping: () => guarded.ping(),
      checkWritable: guarded.checkWritable,
      close: async () => {},
    });
  }
  registerTransientStores(container, {
    nonces: nonces && guard(nonces),
    delegations: delegations && guard(delegations),
    pushedRequests: pushedRequests && guard(pushedRequests),
  });
  if (provisioner) container.provideValue('provisioner', provisioner);
  if (eventSender) container.provideValue('eventSender', eventSender);
  if (clock) container.provideValue('clock', clock);
  if (logger) container.provideValue('logger', logger);
}
