import { SYSTEM } from '../../domain/audit/entry.js';
import { DAY } from '../../domain/time.js';
import { includingUnreadable } from '../../domain/unreadable.js';
import type { AuditStore } from '../../ports/outbound/audit-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { EventSender } from '../../ports/outbound/event-sender.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { OutboxStore } from '../../ports/outbound/outbox-store.js';
import type { Keyring } from '../keys/keyring.js';

interface Dependencies {
  readonly eventSender: EventSender | undefined;
  readonly auditStore: AuditStore;
  readonly outboxStore: OutboxStore;
  readonly keyring: Keyring;
  readonly clock: Clock;
  readonly logger: Logger;
}

/** An event that nobody has even tried for this long shows that no server sends them any more. */
const ABANDONED_AFTER = DAY;

/**
 * Whether events are queued is a fact about the deployment, not about one process: a command in a shell without the
 * webhook's settings must still queue them for the servers. So servers that send events say so in the audit log, and a
 * process that has no webhook of its own goes by the newest such entry.
 */
export class EventPolicy {
  private reading?: Promise<boolean>;

  constructor(private readonly dependencies: Dependencies) {}

  async queuesEvents(): Promise<boolean> {
    return this.dependencies.eventSender !== undefined || this.isRecordedAsOn();
  }

  /** Run at the start and by the janitor, which also writes the entry again after retention has removed it. */
  async keepRecordTrue(): Promise<void> {
    const { eventSender, outboxStore, clock } = this.dependencies;
    const isOn = await this.isRecordedAsOn();
    if (eventSender && !isOn) await this.record('on');
    if (eventSender || !isOn) return;
    const overdue = await includingUnreadable(outboxStore.listDue(clock.now() - ABANDONED_AFTER, 1));
    if (overdue.length > 0) await this.record('off');
  }

  /** For `serve`, whose settings are the deployment's: starting it without a webhook switches events off. */
  async recordOwnSettings(): Promise<void> {
    if (!this.dependencies.eventSender && (await this.isRecordedAsOn())) await this.record('off');
  }

  /** A bulk revocation asks for many consents at once, so callers share a read that is under way. */
  private isRecordedAsOn(): Promise<boolean> {
    this.reading ??= this.dependencies.auditStore
      .list({ type: 'events.configured' }, { limit: 1 })
      .then(([latest]) => latest?.details.sending === 'on')
      .finally(() => {
        this.reading = undefined;
      });
    return this.reading;
  }

  private async record(sending: 'on' | 'off'): Promise<void> {
    const { auditStore, keyring, logger } = this.dependencies;
    await auditStore.append(await keyring.entryFor({ type: 'events.configured', actor: SYSTEM, details: { sending } }));
    if (sending === 'off') logger.warn({}, 'events were being sent, and are no longer queued: no webhook is set');
  }
}
