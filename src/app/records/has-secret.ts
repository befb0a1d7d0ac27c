import type { StoredSecret } from '../../domain/client/client.js';
import { isGenerated, liveSecrets, matchesGenerated } from '../../domain/client/secret.js';
import type { Environment } from '../environment.js';

/** Whether any of the offered secrets is one of a client's live ones. */
export function hasSecret(
  { clock, hasher }: Environment,
  stored: readonly StoredSecret[],
  offered: readonly string[],
  caller: string,
): boolean | Promise<boolean> {
  const brought: string[] = [];
  for (const secret of liveSecrets(stored, clock.now())) {
    if (!isGenerated(secret)) brought.push(secret.hash);
    else if (offered.some((text) => matchesGenerated(text, secret))) return true;
  }
  return brought.length > 0 && hasher.matches(offered, brought, caller);
}
