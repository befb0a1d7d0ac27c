import type { AuditEntry } from '../../domain/audit/entry.js';
import type { StoredKey } from '../../domain/key/key.js';

export interface KeyStore {
  list(): Promise<StoredKey[]>;
  /** Atomically writes the key and the entry. False if a new id is taken, or `before` is not the stored revision. */
  write(before: StoredKey | undefined, after: StoredKey, audit: AuditEntry): Promise<boolean>;
}
