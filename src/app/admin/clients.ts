import type { Actor } from '../../domain/audit/entry.js';
import type { Client } from '../../domain/client/client.js';
import { type ClientView, clientQuerySchema, readClientDocument, toClientView } from '../../domain/client/document.js';
import { usesSecret } from '../../domain/client/metadata.js';
import { secretRotationSchema, withNewSecret } from '../../domain/client/secret.js';
import { InputError } from '../../domain/errors.js';
import { readCursor, toPage } from '../../domain/paging.js';
import { isJsonObject } from '../../domain/text.js';
import { validate } from '../../domain/validation.js';
import type { ClientAdministration } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import type { ClientWriter } from '../records/client-writer.js';
import { contend, LOST } from '../records/contend.js';
import { createClientImport } from './client-import.js';

export function createClientAdministration(env: Environment, writer: ClientWriter): ClientAdministration {
  const { storage, clock, random } = env;

  async function load(id: string): Promise<Client> {
    const client = await storage.clients.find(id);
    if (!client) throw new InputError(`There is no client ${JSON.stringify(id)}`, 'not_found');
    return client;
  }

  function update(id: string, actor: Actor, documentFor: (before: Client) => unknown): Promise<ClientView> {
    return contend(async () => {
      const before = await load(id);
      const document = readClientDocument(documentFor(before));
      if ((document.id ?? id) !== id) throw new InputError('client_id: cannot change');
      const draft = await writer.draft(id, before, document);
      return (await writer.store([draft], actor)) ? toClientView(draft.after, draft.generatedSecret) : LOST;
    });
  }

  return {
    async list(query) {
      const { status, cursor, limit } = validate(clientQuerySchema, query);
      const clients = await storage.clients.list({ status }, { after: readCursor(cursor), limit: limit + 1 });
      return toPage(
        clients,
        limit,
        (client) => client.id,
        (client) => toClientView(client),
      );
    },

    get: async (id) => toClientView(await load(id)),

    async create(input, actor) {
      const document = readClientDocument(input);
      const draft = await writer.draft(document.id ?? random.uuid(), undefined, document);
      if (await writer.store([draft], actor)) return toClientView(draft.after, draft.generatedSecret);
      throw new InputError(`client_id: ${draft.after.id} is taken`, 'conflict');
    },

    replace: (id, input, actor) => update(id, actor, () => input),

    patch: (id, fields, actor) =>
      update(id, actor, (before) => (isJsonObject(fields) ? { ...before.metadata, ...fields } : fields)),

    remove: (id, actor) => writer.remove(() => load(id), actor),

    async addSecret(id, input, actor) {
      const { client_secret, overlap_seconds } = validate(secretRotationSchema, input ?? {});
      const { hash, generatedSecret } = await writer.newSecret(client_secret);
      return contend(async () => {
        const before = await load(id);
        if (!usesSecret(before.metadata)) throw new InputError(`${id} does not authenticate with a secret`, 'conflict');
        const after = writer.revise(before, {
          secrets: withNewSecret(before.secrets, hash, overlap_seconds, clock.now()),
          // No overlap is the answer to a leak, and whoever had the secret may have got client tokens with it.
          tokenEpoch: overlap_seconds === 0 ? random.nonce() : before.tokenEpoch,
        });
        const stored = await writer.store([{ before, after }], actor, { type: 'client.secret_added' });
        return stored ? toClientView(after, generatedSecret) : LOST;
      });
    },

    import: createClientImport(env, writer),
  };
}
