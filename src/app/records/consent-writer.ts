import { type Cause, changeFacts } from '../../domain/audit/facts.js';
import { type Consent, positionOf } from '../../domain/consent/consent.js';
import type { ConsentFilter } from '../../domain/consent/selection.js';
import { eventFor } from '../../domain/event/delivery.js';
import type { Instant } from '../../domain/time.js';
import type { ConsentChange } from '../../ports/outbound/consent-store.js';
import type { Range } from '../../ports/outbound/range.js';
import type { Environment } from '../environment.js';
import { contend, LOST } from './contend.js';
import { inBatches } from './in-batches.js';
import type { Keyring } from './keyring.js';

export interface Step {
  /** The same object as before, where there is nothing to write. */
  readonly consent: Consent;
  /** Given where the change may belong in the audit log, or call for an event. */
  readonly cause?: Cause;
}

export type Decide<Outcome extends Step> = (consent: Consent, now: Instant) => Outcome;

/** Small enough that other requests get their turn in between. */
const BULK_SIZE = 50;
const NO_EFFECTS = { audit: [], deliveries: [] };

/** The one way that a consent changes: load, let the domain decide, and store with the audit entries and the event. */
export class ConsentWriter {
  constructor(
    private readonly env: Environment,
    private readonly keyring: Keyring,
  ) {}

  /** Takes an id, or a consent just read. Decides again whenever another writer won. Undefined if there is no such. */
  change<Outcome extends Step>(target: string | Consent, decide: Decide<Outcome>): Promise<Outcome | undefined> {
    const { storage, clock } = this.env;
    const id = typeof target === 'string' ? target : target.id;
    let loaded = typeof target === 'string' ? undefined : target;

    return contend(async () => {
      const before = loaded ?? (await storage.consents.find(id));
      loaded = undefined;
      if (!before) return undefined;
      const now = clock.now();
      const step = decide(before, now);
      if (step.consent === before) return step;

      const after = { ...step.consent, revision: before.revision + 1 };
      const { audit, deliveries } = step.cause ? await this.effects(before, after, step.cause, now) : NO_EFFECTS;
      if (!(await storage.consents.replace({ before, after, audit, deliveries }))) return LOST;
      for (const { type, actor } of audit) {
        this.env.logger.info(
          { correlation_id: id, client_id: after.clientId, actor, reason: after.ending?.reason },
          type,
        );
      }
      return step;
    });
  }

  /** Changes every consent that matches and has not ended, a batch at a time. */
  async *changeAll<Outcome extends Step>(
    filter: Omit<ConsentFilter, 'state'>,
    decide: Decide<Outcome>,
  ): AsyncGenerator<Outcome[]> {
    const rest = this.env.timer.pacer();
    // Pending ones first: one that becomes active meanwhile is then still ahead.
    for (const state of ['pending', 'active'] as const) {
      const list = (range: Range): Promise<Consent[]> => this.env.storage.consents.list({ ...filter, state }, range);
      for await (const batch of inBatches(list, BULK_SIZE, positionOf)) {
        const steps = await Promise.all(batch.map((consent) => this.change(consent, decide)));
        yield steps.filter((step) => step !== undefined);
        if (batch.length === BULK_SIZE) await rest();
      }
    }
  }

  private async effects(
    before: Consent,
    after: Consent,
    cause: Cause,
    now: Instant,
  ): Promise<Pick<ConsentChange, 'audit' | 'deliveries'>> {
    const audit = await Promise.all(changeFacts(before, after, cause).map((fact) => this.keyring.entryFor(fact)));
    const body = this.env.eventSender && eventFor(before, after, cause, now);
    if (!body) return { audit, deliveries: [] };
    const id = `evt_${this.env.random.sortableId(now)}`;
    return { audit, deliveries: [{ id, revision: 1, body, attempts: 0, nextAttemptAt: now }] };
  }
}
