import type { Client } from '../../domain/client/client.js';
import {
  type AuthorizationRequest,
  readAuthorizationRequest,
  readClientId,
  readReplyAddress,
  requireProduction,
  requireRegistered,
} from '../../domain/delegation/authorization-request.js';
import { pushedRequestId, refuseIfPushRequired } from '../../domain/delegation/pushed-request.js';
import { errorReply } from '../../domain/delegation/reply.js';
import { FlowError, OAuthError } from '../../domain/errors.js';
import type { Parameters } from '../../domain/parameters.js';
import type { Environment } from '../environment.js';

export type Incoming =
  | { readonly request: AuthorizationRequest; readonly pushedId?: string }
  /** The URL that takes the error to the client. */
  | { readonly refusal: string };

export async function loadClient({ storage }: Environment, parameters: Parameters): Promise<Client> {
  return requireProduction(await storage.clients.find(readClientId(parameters)));
}

/** Steps 1 and 2 validate a request alike, because anyone can open either. */
export async function readIncoming(env: Environment, client: Client, parameters: Parameters): Promise<Incoming> {
  if (parameters.first('request_uri')) return readPushed(env, client, parameters);
  const address = readReplyAddress(client, parameters);
  try {
    refuseIfPushRequired(client);
    return { request: readAuthorizationRequest(client, address, parameters) };
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error;
    env.logger.info({ client_id: client.id, error: error.code, cause: error.message }, 'authorization request refused');
    env.metrics.count('flow', 'refused');
    return { refusal: errorReply(address, env.settings.issuer, error) };
  }
}

/** RFC 9126 §4: only what was pushed counts, and only for the client that pushed it. */
async function readPushed({ storage, clock }: Environment, client: Client, parameters: Parameters): Promise<Incoming> {
  const [requestUri = '', other] = parameters.all('request_uri');
  const pushed = await storage.pushedRequests.peek(pushedRequestId(requestUri), clock.now());
  if (other !== undefined || pushed?.request.clientId !== client.id) throw new FlowError('invalid_link', 'request_uri');
  requireRegistered(client, pushed.request.redirectUri);
  return { request: pushed.request, pushedId: pushed.id };
}
