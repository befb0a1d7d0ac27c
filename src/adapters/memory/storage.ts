import type { AuditEntry } from '../../domain/audit/entry.js';
import type { Consent } from '../../domain/consent/consent.js';
import type { Delegation } from '../../domain/delegation/delegation.js';
import type { TokenAuthorization } from '../../domain/espi/token-authorization.js';
import { positionInFeed } from '../../domain/espi/token-authorization.js';
import type { Delivery } from '../../domain/event/delivery.js';
import type { StoredKey } from '../../domain/key/key.js';
import type { ClientToken } from '../../domain/token/client-token.js';
import type { Storage } from '../../ports/outbound/storage.js';
import { memoryAuditStore } from './audit-store.js';
import { memoryClientStore } from './client-store.js';
import { memoryConsentStore } from './consent-store.js';
import { memoryConsoleStore } from './console-store.js';
import { memoryOutboxStore } from './outbox-store.js';
import { inRange, Table } from './table.js';
import { memoryTallyStore } from './tally-store.js';
import { memoryNonceStore, memorySingleUseStore, type NonceTable } from './transient-stores.js';

/** A whole backend in one process's memory, for tests and trials. It keeps nothing across a restart. */
export function createMemoryStorage(): Storage {
  const nonces: NonceTable = new Table();
  const delegations = new Table<Delegation>();
  const consents = new Table<Consent>();
  const tokens = new Table<ClientToken>();
  const tokenAuthorizations = new Table<TokenAuthorization>();
  const log = new Table<AuditEntry>();
  const outbox = new Table<Delivery>();
  const keys = new Table<StoredKey>();

  return {
    nonces: memoryNonceStore(nonces),
    delegations: memorySingleUseStore(delegations),
    pushedRequests: memorySingleUseStore(),
    clients: memoryClientStore(tokens, log, outbox),
    consents: memoryConsentStore(consents, log, outbox),
    audit: memoryAuditStore(log),
    outbox: memoryOutboxStore(outbox),
    tallies: memoryTallyStore(),
    console: memoryConsoleStore(),

    tokens: {
      save: async (token) => tokens.put(token),
      find: async (id) => tokens.get(id),
      remove: async (id) => void tokens.delete(id),
      sweep: async (now, limit) => tokens.removeWhere((token) => token.expiresAt < now, limit),
    },

    tokenAuthorizations: {
      save: async (authorization) => tokenAuthorizations.put(authorization),
      find: async (id) => tokenAuthorizations.get(id),
      list: async (owner, range) =>
        inRange(
          tokenAuthorizations.where(({ clientResourceId }) => clientResourceId === owner),
          range,
          'descending',
          positionInFeed,
        ),
      sweep: async (now, limit) => tokenAuthorizations.removeWhere(({ expiresAt }) => expiresAt < now, limit),
    },

    keys: {
      list: async () => [...keys.values()],
      async write(before, after, audit) {
        if (keys.get(after.id)?.revision !== before?.revision) return false;
        keys.put(after);
        log.put(audit);
        return true;
      },
    },

    decisions: {
      async record({ delegationId, nonce, keepNonceUntil, consent, audit }) {
        if (!delegations.has(delegationId)) return 'no_delegation';
        if (nonces.has(nonce)) return 'nonce_replayed';
        delegations.delete(delegationId);
        nonces.put({ id: nonce, keepUntil: keepNonceUntil });
        if (consent) consents.put(consent);
        log.put(audit);
        return 'recorded';
      },
    },

    ping: async () => {},
    close: async () => {},
  };
}
