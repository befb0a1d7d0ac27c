import type { Storage } from '../../ports/outbound/storage.js';
import { auditCases } from './audit-cases.js';
import type { Cases } from './checks.js';
import { clientCases } from './client-cases.js';
import { combinedCases } from './combined-cases.js';
import { consentCases } from './consent-cases.js';
import { consentListCases } from './consent-list-cases.js';
import { consoleCases } from './console-cases.js';
import { decisionCases } from './decision-cases.js';
import { importCases } from './import-cases.js';
import { keyCases } from './key-cases.js';
import { outboxCases } from './outbox-cases.js';
import { tallyCases } from './tally-cases.js';
import { tokenAuthorizationCases } from './token-authorization-cases.js';
import { tokenCases } from './token-cases.js';
import { nonceCases, singleUseCases } from './transient-cases.js';

export interface ContractCase {
  readonly name: string;
  /** Rejects with an assertion error if the store breaks the rule. */
  run(): Promise<void>;
}

const GROUPS: Record<string, Cases> = {
  nonces: nonceCases,
  delegations: singleUseCases((storage) => storage.delegations),
  'pushed requests': singleUseCases((storage) => storage.pushedRequests),
  clients: clientCases,
  'client tokens': tokenCases,
  'token authorizations': tokenAuthorizationCases,
  consents: { ...consentCases, ...consentListCases },
  imports: importCases,
  'combined calls': combinedCases,
  decisions: decisionCases,
  audit: auditCases,
  outbox: outboxCases,
  keys: keyCases,
  tallies: tallyCases,
  console: consoleCases,
};

/**
 * Every rule of the storage ports, as cases for any test runner. `open` gives an empty store, anew for each case, and
 * the case closes it.
 */
export function storageContract(open: () => Storage | Promise<Storage>): ContractCase[] {
  return Object.entries(GROUPS).flatMap(([group, cases]) =>
    Object.entries(cases).map(([rule, check]) => ({
      name: `${group}: ${rule}`,
      async run() {
        const storage = await open();
        try {
          await storage.ping();
          await check(storage);
        } finally {
          await storage.close();
        }
      },
    })),
  );
}
