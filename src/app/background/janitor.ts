import { SYSTEM } from '../../domain/audit/entry.js';
import { tidy } from '../../domain/consent/ending.js';
import { messageOf } from '../../domain/errors.js';
import type { Instant } from '../../domain/time.js';
import type { Environment } from '../environment.js';
import type { ClientWriter } from '../records/client-writer.js';
import type { ConsentWriter } from '../records/consent-writer.js';
import { inBatches } from '../records/in-batches.js';
import type { Chainer } from './chainer.js';

const BATCH_SIZE = 200;

type Chore = (now: Instant, limit: number) => Promise<number>;
export type Janitor = (stopping?: AbortSignal) => Promise<void>;

/** Every chore is a delete of what has expired or a compare-and-set, so any number of instances may run them at once. */
export function createJanitor(
  env: Environment,
  consents: ConsentWriter,
  clients: ClientWriter,
  chainer: Chainer,
): Janitor {
  const { settings, storage, clock, timer, logger, metrics } = env;
  const { retention, clockTolerance } = settings;

  const chores: Record<string, Chore> = {
    // Another instance's clock may lag, and it must not find a nonce gone that it would still accept.
    nonces: (now, limit) => storage.nonces.sweep(now - clockTolerance, limit),
    delegations: (now, limit) => storage.delegations.sweep(now, limit),
    pushed_requests: (now, limit) => storage.pushedRequests.sweep(now, limit),
    client_tokens: (now, limit) => storage.tokens.sweep(now, limit),
    async due_consents(now, limit) {
      const due = await storage.consents.listDue(now, limit);
      const cause = { actor: SYSTEM };
      await Promise.all(
        due.map((one) => consents.change(one, (consent, at) => ({ consent: tidy(consent, at), cause }))),
      );
      return due.length;
    },
    ended_consents: async (now, limit) => retention.consents && storage.consents.purge(now - retention.consents, limit),
    audit_entries: async (now, limit) => retention.audit && chainer.prune(now - retention.audit, limit),
  };

  async function finish(name: string, chore: Chore, stopping?: AbortSignal): Promise<void> {
    const now = clock.now();
    const rest = timer.pacer();
    while (!stopping?.aborted) {
      const count = await chore(now, BATCH_SIZE);
      metrics.count('janitor', name, count);
      if (count < BATCH_SIZE) return;
      await rest();
    }
  }

  /** Completes the ending of a revoked client's consents, should a crash have cut it short. */
  async function finishRevocations(stopping?: AbortSignal): Promise<void> {
    for await (const revoked of inBatches((range) => storage.clients.list({ status: 'revoked' }, range), BATCH_SIZE)) {
      for (const client of revoked) {
        if (stopping?.aborted) return;
        await clients.endConsents(client.id, SYSTEM, stopping);
      }
    }
  }

  return async (stopping) => {
    for (const [name, chore] of Object.entries(chores)) {
      // One store that is down must not keep the others from being swept.
      await finish(name, chore, stopping).catch((error) =>
        logger.warn({ chore: name, cause: messageOf(error) }, 'janitor failed'),
      );
    }
    await finishRevocations(stopping);
  };
}
