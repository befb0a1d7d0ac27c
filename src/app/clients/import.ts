import { readClientFile } from '../../domain/client/client-file.js';
import { InputError } from '../../domain/errors.js';
import type { ClientAdministration } from '../../ports/inbound/administration.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';
import { CONFLICT, retryOnConflict } from '../persistence/retry-on-conflict.js';
import type { ClientWriter } from './client-writer.js';

interface Dependencies {
  readonly clientStore: ClientStore;
  readonly clientWriter: ClientWriter;
}

export function createImportClients({ clientStore, clientWriter }: Dependencies): ClientAdministration['import'] {
  return async (input, actor, options = { generateSecrets: true }) => {
    const documents = [...readClientFile(input)];
    return retryOnConflict(async () => {
      const drafts = await Promise.all(
        documents.map(async ([id, document]) => clientWriter.draft(id, await clientStore.find(id), document)),
      );
      const needsSecret = drafts.find((draft) => draft.generatedSecret);
      if (needsSecret && !options.generateSecrets) {
        throw new InputError(
          `${needsSecret.after.id}: client_secret: is required here, where a generated one could not be shown`,
        );
      }
      if (!(await clientWriter.store(drafts, actor))) return CONFLICT;
      return drafts.map(({ after, outcome, generatedSecret }) => ({
        client_id: after.id,
        outcome,
        client_secret: generatedSecret,
      }));
    });
  };
}
