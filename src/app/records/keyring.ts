import { type AuditKeys, signEntry } from '../../domain/audit/chain.js';
import { type Actor, type AuditEntry, type AuditFact, type EntryIdentity, SYSTEM } from '../../domain/audit/entry.js';
import { InputError } from '../../domain/errors.js';
import { type KeyPurpose, newestFirst, type StoredKey } from '../../domain/key/key.js';
import type { Environment } from '../environment.js';
import { contend, LOST } from './contend.js';

/** The keys that the server generates for itself, and keeps encrypted in the store. */
export class Keyring {
  private auditKeys?: AuditKeys;

  constructor(private readonly env: Environment) {}

  /** Whether this process has made an audit entry. */
  hasSigned = false;

  /** Makes the first keys, and gives each key a copy under the current secret, so that an old secret can retire. */
  async prepare(): Promise<void> {
    for (const purpose of ['audit', 'receipt'] as const) await this.signingKey(purpose);
    for (const key of await this.env.storage.keys.list()) {
      const opened = this.open(key);
      if (opened && !opened.current) await this.seal(key, opened.text, key.sealed, SYSTEM);
    }
  }

  /** The entry that records a fact, ready to be written with the change itself. */
  async entryFor(fact: AuditFact, identity?: EntryIdentity): Promise<AuditEntry> {
    return this.sign(fact, this.auditKeys ?? (await this.refreshAuditKeys()), identity);
  }

  async refreshAuditKeys(): Promise<AuditKeys> {
    this.auditKeys = this.openAuditKeys((await this.signingKey('audit')).all);
    return this.auditKeys;
  }

  /** As many of the audit keys as the configured secrets open. */
  openAuditKeys(stored: readonly StoredKey[]): AuditKeys {
    const keys = newestFirst(stored, 'audit');
    const opened = keys.flatMap((key) => {
      const secret = this.open(key)?.text;
      return secret === undefined ? [] : [[key.id, secret] as const];
    });
    return { currentId: keys[0]?.id ?? '', byId: new Map(opened) };
  }

  /** Read anew each time, so that a rotation holds on every instance at once. */
  signingKey(purpose: KeyPurpose): Promise<{ secret: string; all: StoredKey[] }> {
    return contend(async () => {
      const all = await this.env.storage.keys.list();
      const [newest] = newestFirst(all, purpose);
      if (!newest) return this.generate(purpose, all, SYSTEM).then(() => LOST);
      const secret = this.open(newest)?.text;
      if (secret !== undefined) return { secret, all };
      throw new InputError(
        `ESPI_SECRET does not open the stored key ${newest.id}. If the secret has changed, put the old one in ` +
          `ESPI_PREVIOUS_SECRETS. If the old one is lost, run "espi-auth keys rotate --purpose ${purpose}".`,
      );
    });
  }

  /** Adds the next generation. Undefined if another instance just did. */
  async generate(purpose: KeyPurpose, all: readonly StoredKey[], actor: Actor): Promise<StoredKey | undefined> {
    const { storage, cipher, clock, random, signatures } = this.env;
    const generation = (newestFirst(all, purpose)[0]?.generation ?? 0) + 1;
    const id = `${purpose}-${generation}`;
    const pair = purpose === 'receipt' ? await signatures.generateKey() : undefined;
    const sealed = [cipher.seal(`key ${id}`, pair?.privateKey ?? random.secret())];
    const key = { id, revision: 1, purpose, generation, createdAt: clock.now(), sealed, publicJwk: pair?.publicJwk };

    const fact: AuditFact = { type: 'key.created', actor, details: { key: id } };
    // An audit key signs the record of its own making: there may be no other.
    const entry = purpose === 'audit' ? this.sign(fact, this.openAuditKeys([key])) : await this.entryFor(fact);
    return (await storage.keys.write(undefined, key, entry)) ? key : undefined;
  }

  /** Stores a copy under the current secret, beside the copies to keep. */
  async seal(key: StoredKey, secret: string, keep: readonly string[], actor: Actor): Promise<boolean> {
    const sealed = [this.env.cipher.seal(`key ${key.id}`, secret), ...keep];
    const entry = await this.entryFor({ type: 'key.resealed', actor, details: { key: key.id } });
    return this.env.storage.keys.write(key, { ...key, revision: key.revision + 1, sealed }, entry);
  }

  open(key: StoredKey): { text: string; current: boolean } | undefined {
    const copies = key.sealed.flatMap((sealed) => this.env.cipher.open(`key ${key.id}`, sealed) ?? []);
    return copies.find((copy) => copy.current) ?? copies[0];
  }

  private sign(fact: AuditFact, keys: AuditKeys, identity?: EntryIdentity): AuditEntry {
    this.hasSigned = true;
    const at = identity?.at ?? this.env.clock.now();
    return signEntry({ id: identity?.id ?? this.env.random.sortableId(at), at, ...fact }, keys);
  }
}
