import type { Actor, AuditType } from '../../domain/audit/entry.js';
import { clientFact } from '../../domain/audit/facts.js';
import type { Client, StoredSecret } from '../../domain/client/client.js';
import type { ClientDocument } from '../../domain/client/document.js';
import { usesSecret } from '../../domain/client/metadata.js';
import { hashGeneratedSecret } from '../../domain/client/secret.js';
import { revoke } from '../../domain/consent/ending.js';
import { InputError } from '../../domain/errors.js';
import type { ClientChange } from '../../ports/outbound/client-store.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter } from './consent-writer.js';
import { contend, LOST } from './contend.js';
import { hasSecret } from './has-secret.js';
import type { Keyring } from './keyring.js';

/** A change that is ready to store. `after` is `before` itself where nothing changes. */
export interface Draft {
  readonly before?: Client;
  readonly after: Client;
  readonly generatedSecret?: string;
}

/** The one way that a client changes, whoever asks: an operator, or the client itself. */
export class ClientWriter {
  constructor(
    private readonly env: Environment,
    private readonly keyring: Keyring,
    private readonly consents: ConsentWriter,
  ) {}

  /** What a document makes of a client. A secret or a status that it leaves out stays as it is. */
  async draft(id: string, before: Client | undefined, document: ClientDocument): Promise<Draft> {
    const { clock, random } = this.env;
    const { metadata, status = before?.status ?? 'production' } = document;
    if (before?.status === 'revoked' && status !== 'revoked') {
      throw new InputError(`status: ${id} is revoked, which is final; delete it to use its id again`, 'conflict');
    }
    const { secrets, generatedSecret } = await this.secretsFor(before, document);
    const content = { status, metadata, secrets };
    if (before) {
      const unchanged = JSON.stringify({ ...before, ...content }) === JSON.stringify(before);
      return { before, after: unchanged ? before : this.revise(before, content), generatedSecret };
    }
    const now = clock.now();
    const identity = { id, revision: 1, resourceId: random.decimalId(), tokenEpoch: random.nonce() };
    return { after: { ...identity, ...content, createdAt: now, updatedAt: now }, generatedSecret };
  }

  revise(before: Client, content: Partial<Client>): Client {
    return { ...before, ...content, revision: before.revision + 1, updatedAt: this.env.clock.now() };
  }

  /** Stores all or none. False if another writer won, or the token was spent. */
  async store(
    drafts: readonly Draft[],
    actor: Actor,
    options: { type?: AuditType; spentToken?: string } = {},
  ): Promise<boolean> {
    const changes = drafts
      .filter(({ before, after }) => before !== after)
      .map(({ before, after }) => ({ before, after }));
    if (changes.length > 0 && !(await this.write(changes, actor, options))) return false;
    for (const { after } of drafts) if (after.status === 'revoked') await this.endConsents(after.id, actor);
    return true;
  }

  /** Revokes first, so that an interruption leaves a client that can do nothing rather than consents without one. */
  remove(load: () => Promise<Client>, actor: Actor): Promise<void> {
    return contend(async () => {
      const before = await load();
      const revoked = before.status === 'revoked' ? before : this.revise(before, { status: 'revoked' });
      const done =
        (await this.store([{ before, after: revoked }], actor)) &&
        (await this.write([{ before: revoked }], actor, { type: 'client.deleted' }));
      return done ? undefined : LOST;
    });
  }

  async endConsents(clientId: string, actor: Actor, stopping?: AbortSignal): Promise<void> {
    const batches = this.consents.changeAll({ clientId }, (consent, now) => ({
      consent: revoke(consent, 'client_revoked', now),
      cause: { actor },
    }));
    for await (const _ of batches) if (stopping?.aborted) return;
  }

  async newSecret(given: string | undefined): Promise<{ hash: string; generatedSecret?: string }> {
    if (given !== undefined) return { hash: await this.env.hasher.hash(given) };
    const generatedSecret = this.env.random.secret();
    return { hash: hashGeneratedSecret(generatedSecret), generatedSecret };
  }

  private async secretsFor(
    before: Client | undefined,
    { metadata, secret }: ClientDocument,
  ): Promise<{ secrets: readonly StoredSecret[]; generatedSecret?: string }> {
    if (!usesSecret(metadata)) return { secrets: [] };
    const kept = before?.secrets ?? [];
    if (secret === undefined ? kept.length > 0 : await hasSecret(this.env, kept, [secret], 'operator')) {
      return { secrets: kept };
    }
    const { hash, generatedSecret } = await this.newSecret(secret);
    return { secrets: [{ hash }], generatedSecret };
  }

  private async write(
    changes: ClientChange[],
    actor: Actor,
    options: { type?: AuditType; spentToken?: string },
  ): Promise<boolean> {
    const facts = changes.map(({ before, after }) => {
      const type = options.type ?? (before ? 'client.updated' : 'client.created');
      return after ? clientFact(type, actor, before, after) : clientFact(type, actor, undefined, before);
    });
    const audit = await Promise.all(facts.map((fact) => this.keyring.entryFor(fact)));
    return this.env.storage.clients.write({ changes, audit, spentToken: options.spentToken });
  }
}
