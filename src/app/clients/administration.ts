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
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { Random } from '../../ports/outbound/random.js';
import { CONFLICT, retryOnConflict } from '../persistence/retry-on-conflict.js';
import type { ClientSecrets } from './client-secrets.js';
import type { ClientWriter } from './client-writer.js';

interface Dependencies {
  readonly clientStore: ClientStore;
  readonly clientWriter: ClientWriter;
  readonly clientSecrets: ClientSecrets;
  readonly importClients: ClientAdministration['import'];
  readonly clock: Clock;
  readonly random: Random;
}

export function createClientAdministration(dependencies: Dependencies): ClientAdministration {
  const { clientStore, clientWriter, clientSecrets, importClients, clock, random } = dependencies;

  async function load(id: string): Promise<Client> {
    const client = await clientStore.find(id);
    if (!client) throw new InputError(`There is no client ${JSON.stringify(id)}`, 'not_found');
    return client;
  }

  function update(id: string, actor: Actor, documentFor: (before: Client) => unknown): Promise<ClientView> {
    return retryOnConflict(async () => {
      const before = await load(id);
      const document = readClientDocument(documentFor(before));
      if (document.id !== undefined && document.id !== id) throw new InputError('client_id: cannot change');
      const draft = await clientWriter.draft(id, before, document);
      return (await clientWriter.store([draft], actor)) ? toClientView(draft.after, draft.generatedSecret) : CONFLICT;
    });
  }

  return {
    async list(query = {}) {
      const { status, cursor, limit } = validate(clientQuerySchema, query);
      const clients = await clientStore.list({ status }, { after: readCursor(cursor), limit: limit + 1 });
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
      const draft = await clientWriter.draft(document.id ?? random.uuid(), undefined, document);
      if (await clientWriter.store([draft], actor)) return toClientView(draft.after, draft.generatedSecret);
      throw new InputError(`client_id: ${draft.after.id} is taken`, 'conflict');
    },

    replace: (id, input, actor) => update(id, actor, () => input),

    patch: (id, fields, actor) =>
      update(id, actor, (before) => (isJsonObject(fields) ? { ...before.metadata, ...fields } : fields)),

    remove: (id, actor) => clientWriter.remove(() => load(id), actor),

    async addSecret(id, input, actor) {
      const { client_secret, overlap_seconds } = validate(secretRotationSchema, input ?? {});
      const { hash, generatedSecret } = await clientSecrets.create(client_secret);
      return retryOnConflict(async () => {
        const before = await load(id);
        if (!usesSecret(before.metadata)) throw new InputError(`${id} does not authenticate with a secret`, 'conflict');
        const draft = clientWriter.draftChange(before, {
          secrets: withNewSecret(before.secrets, hash, overlap_seconds, clock.now()),
          // A rotation without overlap follows a leak. Whoever had the secret may have got client tokens, so they end
          // too.
          tokenEpoch: overlap_seconds === 0 ? random.nonce() : before.tokenEpoch,
        });
        const stored = await clientWriter.store([draft], actor, { type: 'client.secret_added' });
        return stored ? toClientView(draft.after, generatedSecret) : CONFLICT;
      });
    },

    import: importClients,
  };
}
