import { readClientFile } from '../../domain/client/client-file.js';
import { InputError } from '../../domain/errors.js';
import type { ClientAdministration, ImportedClient } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import type { ClientWriter, Draft } from '../records/client-writer.js';
import { contend, LOST } from '../records/contend.js';

export function createClientImport({ storage }: Environment, writer: ClientWriter): ClientAdministration['import'] {
  return async (input, actor, options = { generateSecrets: true }) => {
    const documents = [...readClientFile(input)];
    return contend(async () => {
      const drafts = await Promise.all(
        documents.map(async ([id, document]) => writer.draft(id, await storage.clients.find(id), document)),
      );
      const secretless = !options.generateSecrets && drafts.find((draft) => draft.generatedSecret);
      if (secretless) {
        throw new InputError(
          `${secretless.after.id}: client_secret: is required here, where a generated one could not be shown`,
        );
      }
      return (await writer.store(drafts, actor)) ? drafts.map(toOutcome) : LOST;
    });
  };
}

function toOutcome({ before, after, generatedSecret }: Draft): ImportedClient {
  const outcome = !before ? 'created' : before === after ? 'unchanged' : 'updated';
  return { client_id: after.id, outcome, client_secret: generatedSecret };
}
