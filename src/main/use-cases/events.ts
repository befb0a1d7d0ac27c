import { createDeliveryAdministration } from '../../app/events/administration.js';
import { EventPolicy } from '../../app/events/event-policy.js';
import { createSweepDeliveries } from '../../app/events/sweep-deliveries.js';
import type { Container } from '../container.js';

export function registerEvents(container: Container): void {
  container.provide(
    'eventPolicy',
    ['settings', 'eventSender', 'clientStore', 'random', 'auditStore', 'outboxStore', 'keyring', 'clock', 'logger'],
    (needs) => new EventPolicy(needs),
  );
  container.provide('sweepDeliveries', ['outboxStore', 'logger'], createSweepDeliveries);
  container.provide(
    'deliveryAdministration',
    ['outboxStore', 'auditStore', 'keyring', 'reportUnreadable', 'clock'],
    createDeliveryAdministration,
  );
}
