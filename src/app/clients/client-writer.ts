import type { Actor, AuditType } from '../../domain/audit/entry.js';
import { clientFact } from '../../domain/audit/facts.js';
import type { Client, StoredSecret } from '../../domain/client/client.js';
import type { ClientDocument } from '../../domain/client/document.js';
import { usesSecret } from '../../domain/client/metadata.js';
import { revoke } from '../../domain/consent/ending.js';
import { InputError } from '../../domain/errors.js';
import type { ClientChange, ClientStore } from '../../ports/outbound/client-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { Random } from '../../ports/outbound/random.js';
import type { ConsentWriter } from '../consents/consent-writer.js';
import type { Keyring } from '../keys/keyring.js';
import { CONFLICT, retryOnConflict } from '../persistence/retry-on-conflict.js';
import type { ClientSecrets } from './client-secrets.js';

/** A change to a client that has been worked out, and not yet stored. */
export interface ClientDraft {
  readonly outcome: 'created' | 'updated' | 'unchanged';
  readonly before?: Client;
  readonly after: Client;
  readonly generatedSecret?: string;
}

interface StoreOptions {
  /** The type of the audit entries, if it is not plain creation or update. */
  readonly type?: AuditType;
  /** The id of a client token that the write uses up. */
  readonly spentToken?: string;
}

interface Dependencies {
  readonly clientStore: ClientStore;
  readonly clientSecrets: ClientSecrets;
  readonly consentWriter: ConsentWriter;
  readonly keyring: Keyring;
  readonly clock: Clock;
  readonly random: Random;
}

/** The one way that a client changes, whoever asks: an operator, or the client itself. */
export class ClientWriter {
  constructor(private readonly dependencies: Dependencies) {}

  /** What a document makes of a client. A secret or a status that it leaves out stays as it is. */
  async draft(id: string, before: Client | undefined, document: ClientDocument): Promise<ClientDraft> {
    const { clock, random } = this.dependencies;
    const { metadata, status = before?.status ?? 'production' } = document;
    if (before?.status === 'revoked' && status !== 'revoked') {
      throw new InputError(`status: ${id} is revoked, which is final; delete it to use its id again`, 'conflict');
    }
    const { secrets, generatedSecret } = await this.secretsFor(before, document);
    if (before) return { ...this.draftChange(before, { status, metadata, secrets }), generatedSecret };

    const now = clock.now();
    const identity = { id, revision: 1, resourceId: random.decimalId(), tokenEpoch: random.nonce() };
    const after = { ...identity, status, metadata, secrets, createdAt: now, updatedAt: now };
    return { outcome: 'created', after, generatedSecret };
  }

  draftChange(before: Client, changes: Partial<Client>): ClientDraft {
    const changed = { ...before, ...changes };
    if (JSON.stringify(changed) === JSON.stringify(before)) return { outcome: 'unchanged', before, after: before };
    const after = { ...changed, revision: before.revision + 1, updatedAt: this.dependencies.clock.now() };
    return { outcome: 'updated', before, after };
  }

  /** Stores all or none, and ends the consents of those that are revoked. False if another writer won, or the token is spent. */
  async store(drafts: readonly ClientDraft[], actor: Actor, options: StoreOptions = {}): Promise<boolean> {
    const changes = drafts
      .filter(({ outcome }) => outcome !== 'unchanged')
      .map(({ before, after }) => ({ before, after }));
    if (changes.length > 0 && !(await this.write(changes, actor, options))) return false;
    for (const { after } of drafts) if (after.status === 'revoked') await this.endConsents(after.id, actor);
    return true;
  }

  /** Revokes first, so that an interruption leaves a client that can do nothing, rather than consents without a client. */
  remove(load: () => Promise<Client>, actor: Actor): Promise<void> {
    return retryOnConflict(async () => {
      const revoked = this.draftChange(await load(), { status: 'revoked' });
      if (!(await this.store([revoked], actor))) return CONFLICT;
      return (await this.write([{ before: revoked.after }], actor, { type: 'client.deleted' })) ? undefined : CONFLICT;
    });
  }

  async endConsents(clientId: string, actor: Actor, stopping?: AbortSignal): Promise<void> {
    await this.dependencies.consentWriter.changeAll(
      { clientId },
      (consent, now) => ({ next: revoke(consent, 'client_revoked', now), cause: { actor } }),
      stopping,
    );
  }

  private async secretsFor(
    before: Client | undefined,
    { metadata, secret }: ClientDocument,
  ): Promise<{ secrets: readonly StoredSecret[]; generatedSecret?: string }> {
    const { clientSecrets } = this.dependencies;
    if (!usesSecret(metadata)) return { secrets: [] };
    const current = before?.secrets ?? [];
    // Hashes are salted, so importing the same file again would otherwise count as a new secret every time.
    const keepsCurrent =
      secret === undefined ? current.length > 0 : await clientSecrets.match(current, [secret], 'operator');
    if (keepsCurrent) return { secrets: current };
    const { hash, generatedSecret } = await clientSecrets.create(secret);
    return { secrets: [{ hash }], generatedSecret };
  }

  private async write(changes: ClientChange[], actor: Actor, options: StoreOptions): Promise<boolean> {
    const { clientStore, keyring } = this.dependencies;
    const facts = changes.map(({ before, after }) => {
      const type = options.type ?? (before ? 'client.updated' : 'client.created');
      return after ? clientFact(type, actor, before, after) : clientFact(type, actor, undefined, before);
    });
    const audit = await Promise.all(facts.map((fact) => keyring.entryFor(fact)));
    return clientStore.write({ changes, audit, spentToken: options.spentToken });
  }
}
