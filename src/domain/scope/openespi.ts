import type { ClientMetadata } from '../client/metadata.js';
import { isBulkScope } from './client-scopes.js';
import { parseScopes, sameMeaning, termOf } from './scope.js';

/** `openespi` fits the server to the Green Button Alliance's reference custodian, which reads scopes narrowly. */
export type CustodianProfile = 'standard' | 'openespi';

const BULK = 'FB=34_35';
const MAX_INT = 2 ** 31 - 1;

/**
 * Why OpenESPI cannot ask a customer for a scope, if that is so. Its consent screen would fail, or would show less than
 * the customer then approves.
 */
export function whyOpenespiCannotAsk(scope: string): string | undefined {
  const [first, second] = parseScopes(scope);
  if (second) return 'this utility takes one scope in each request';
  const isOneInteger = (values: readonly string[]): boolean => values.length === 1 && Number(values[0]) <= MAX_INT;
  const unreadable = ['IntervalDuration', 'HistoryLength'].find((name) => {
    const term = first && termOf(first, name.toLowerCase());
    return term && !isOneInteger(term.values);
  });
  return unreadable && `this utility takes one ${unreadable} in each request, of at most ${MAX_INT}`;
}

/** OpenESPI knows a bulk token by the exact text of its scope. */
export function inOpenespiSpelling(clientScope: string): string {
  return sameMeaning(parseScopes(clientScope), parseScopes(BULK)) ? BULK : clientScope;
}

/** What will not work for a client at OpenESPI, each with its cure after the last semicolon. */
export function* openespiMisfits(
  metadata: Pick<
    ClientMetadata,
    'scope' | 'client_scope' | 'dpop_bound_access_tokens' | 'tls_client_certificate_bound_access_tokens'
  >,
): Generator<string> {
  for (const { text } of parseScopes(metadata.scope ?? '')) {
    if (whyOpenespiCannotAsk(text))
      yield `OpenESPI cannot read the scope ${text}; register one scope for each duration`;
  }
  for (const { text } of parseScopes(metadata.client_scope ?? '')) {
    if (isBulkScope(text) && inOpenespiSpelling(text) !== BULK)
      yield `OpenESPI gives no rights to the client_scope ${text}; make it ${BULK}`;
  }
  if (metadata.dpop_bound_access_tokens || metadata.tls_client_certificate_bound_access_tokens) {
    yield 'OpenESPI takes a bound token from anybody who has it; do not rely on the binding';
  }
}
