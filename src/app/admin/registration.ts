import { clientActor } from '../../domain/audit/facts.js';
import type { Client } from '../../domain/client/client.js';
import { readRegistration, refusal, statusAfterUpdate } from '../../domain/client/registration.js';
import { sameDigest, sha256 } from '../../domain/digest.js';
import { PATHS } from '../../domain/discovery.js';
import { isJsonObject } from '../../domain/text.js';
import { toSeconds } from '../../domain/time.js';
import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import type { Access } from '../../ports/inbound/access.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { Registration, RegistrationResponse } from '../../ports/inbound/registration.js';
import type { Environment } from '../environment.js';
import type { ClientWriter } from '../records/client-writer.js';
import { contend, LOST } from '../records/contend.js';
import { hasSecret } from '../records/has-secret.js';

export function createRegistration(env: Environment, access: Access, writer: ClientWriter): Registration {
  const { settings, storage, random } = env;

  /** RFC 7592 §2.1: an unknown client gets the same 401 as a wrong token. */
  async function authenticate(request: DirectRequest, id: string): Promise<{ client: Client; token: string }> {
    const token = readAuthorization(request.authorization).text;
    const client = await storage.clients.find(id);
    if (!client || client.status === 'revoked' || !sameDigest(sha256(token), client.registrationTokenHash ?? '')) {
      throw invalidToken();
    }
    return { client, token };
  }

  /** RFC 7591 §3.2.1 and RFC 7592 §3 */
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
      const draft = await writer.draft(random.uuid(), undefined, { metadata, status: 'review' });
      const after = { ...draft.after, registrationTokenHash: sha256(token) };
      if (!(await writer.store([{ after }], actor, { spentToken: tokenId }))) throw invalidToken();
      return respond(after, token, draft.generatedSecret);
    },

    async read(request, id) {
      const { client, token } = await authenticate(request, id);
      return respond(client, token);
    },

    update: (request, id, document) =>
      contend(async () => {
        const { client, token } = await authenticate(request, id);
        const metadata = readRegistration(document, client);
        // RFC 7592 §2.2: a client may repeat its secret, but not choose one.
        const secret = isJsonObject(document) ? document.client_secret : undefined;
        if (
          secret != null &&
          !(typeof secret === 'string' && (await hasSecret(env, client.secrets, [secret], request.caller)))
        ) {
          throw refusal('client_secret is not the current one');
        }
        const draft = await writer.draft(id, client, { metadata, status: statusAfterUpdate(client, metadata) });
        return (await writer.store([draft], clientActor(id)))
          ? respond(draft.after, token, draft.generatedSecret)
          : LOST;
      }),

    remove: (request, id) => writer.remove(async () => (await authenticate(request, id)).client, clientActor(id)),
  };
}
