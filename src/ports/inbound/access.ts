import type { Actor } from '../../domain/audit/entry.js';
import type { DirectRequest } from './direct-request.js';

export type OwnScope = 'authserver.admin' | 'authserver.consents' | 'authserver.metrics' | 'client.create';

/** Guards the server's own routes with its own client tokens. */
export interface Access {
  /** Throws `invalid_token` or `insufficient_scope` unless the request's token has one of the scopes. */
  require(request: DirectRequest, scopes: readonly OwnScope[]): Promise<{ actor: Actor; tokenId: string }>;
}
