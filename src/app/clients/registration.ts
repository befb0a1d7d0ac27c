import { clientActor } from '../../domain/audit/facts.js';
import type { Client } from '../../domain/client/client.js';
import { invalidMetadata, readRegistration, statusAfterUpdate } from '../../domain/client/registration.js';
import { sameDigest, sha256 } from '../../domain/digest.js';
import { PATHS } from '../../domain/discovery.js';
import { toSeconds } from '../../domain/time.js';
import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import type { Access } from '../../ports/inbound/access.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { Registration, RegistrationResponse } from '../../ports/inbound/registration.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { Random } from '../../ports/outbound/random.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';
import { CONFLICT, retryOnConflict } from '../persistence/retry-on-conflict.js';
import type { ClientSecrets } from './client-secrets.js';
import type { ClientWriter } from './client-writer.js';

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'baseUrl'>;
  readonly access: Access;
  readonly clientStore: ClientStore;
  readonly clientWriter: ClientWriter;
  readonly clientSecrets: ClientSecrets;
  readonly random: Random;
}

export function createRegistration(dependencies: Dependencies): Registration {
  const { settings, access, clientStore, clientWriter, clientSecrets, random } = dependencies;

  /** RFC 7592 §2.1: an unknown client gets the same 401 as a wrong token. */
  async function authenticate(request: DirectRequest, id: string): Promise<{ client: Client; token: string }> {
    const token = readAuthorization(request.authorization).text;
    const client = await clientStore.find(id);
    if (!client || client.status === 'revoked' || !sameDigest(sha256(token), client.registrationTokenHash ?? '')) {
      throw invalidToken();
    }
    return { client, token };
  }

  function respond(client: Client, token: string, generatedSecret?: string): RegistrationResponse {
    return {
      client_id: client.id,
      client_secret: generatedSecret,
      client_id_issued_at: toSeconds(client.createdAt),
      client_secret_expires_at: client.secrets.length > 0 ? 0 : undefined,
      registration_access_token: token,
      registration_client_uri: `${settings.baseUrl}${PATHS.register}/${client.id}`,
      status: client.status,
      ...client.metadata,
    };
  }

  return {
    async register(request, document) {
      const { actor, tokenId } = await access.require(request, ['client.create']);
      const metadata = readRegistration(document);
      const token = `rg_${random.secret()}`;
      const draft = await clientWriter.draft(random.uuid(), undefined, { metadata, status: 'review' });
      const after = { ...draft.after, registrationTokenHash: sha256(token) };
      if (!(await clientWriter.store([{ ...draft, after }], actor, { spentToken: tokenId }))) throw invalidToken();
      return respond(after, token, draft.generatedSecret);
    },

    async read(request, id) {
      const { client, token } = await authenticate(request, id);
      return respond(client, token);
    },

    update: (request, id, document) =>
      retryOnConflict(async () => {
        const { client, token } = await authenticate(request, id);
        const metadata = readRegistration(document, client);
        // RFC 7592 §2.2: a client may repeat its secret, but not choose one.
        const secret = document?.client_secret;
        if (
          secret != null &&
          !(typeof secret === 'string' && (await clientSecrets.match(client.secrets, [secret], request.caller)))
        ) {
          throw invalidMetadata('client_secret is not the current one');
        }
        const draft = await clientWriter.draft(id, client, { metadata, status: statusAfterUpdate(client, metadata) });
        return (await clientWriter.store([draft], clientActor(id)))
          ? respond(draft.after, token, draft.generatedSecret)
          : CONFLICT;
      }),

    remove: (request, id) => clientWriter.remove(async () => (await authenticate(request, id)).client, clientActor(id)),
  };
}
