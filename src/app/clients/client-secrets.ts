import type { StoredSecret } from '../../domain/client/client.js';
import { hashGeneratedSecret, isGenerated, liveSecrets, matchesGenerated } from '../../domain/client/secret.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { Random } from '../../ports/outbound/random.js';
import type { SecretHasher } from '../../ports/outbound/secret-hasher.js';

interface Dependencies {
  readonly secretHasher: SecretHasher;
  readonly clock: Clock;
  readonly random: Random;
}

export interface NewSecret {
  readonly hash: string;
  /** The secret itself, if the server made it. It is shown once, and stored nowhere. */
  readonly generatedSecret?: string;
}

/** A secret that the server generated has a fast hash. One that an operator imported may be guessable, and has a slow one. */
export class ClientSecrets {
  constructor(private readonly dependencies: Dependencies) {}

  /** Hashes an imported secret, or generates one if none is given. */
  async create(imported: string | undefined): Promise<NewSecret> {
    const { secretHasher, random } = this.dependencies;
    if (imported !== undefined) return { hash: await secretHasher.hash(imported) };
    const generatedSecret = random.secret();
    return { hash: hashGeneratedSecret(generatedSecret), generatedSecret };
  }

  /** Whether any of the offered secrets is one of a client's live ones. */
  async match(stored: readonly StoredSecret[], offered: readonly string[], caller: string): Promise<boolean> {
    const { secretHasher, clock } = this.dependencies;
    const importedHashes: string[] = [];
    for (const secret of liveSecrets(stored, clock.now())) {
      if (!isGenerated(secret)) importedHashes.push(secret.hash);
      else if (offered.some((text) => matchesGenerated(text, secret))) return true;
    }
    return importedHashes.length > 0 && secretHasher.matches(offered, importedHashes, caller);
  }
}
