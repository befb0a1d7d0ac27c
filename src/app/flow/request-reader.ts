import type { Client } from '../../domain/client/client.js';
import type { AuthorizationRequest } from '../../domain/delegation/authorization-request.js';
import {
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
import type { ClientStore } from '../../ports/outbound/client-store.js';
import type { Clock } from '../../ports/outbound/clock.js';
import type { PushedRequestStore } from '../../ports/outbound/delegation-store.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { Metrics } from '../../ports/outbound/metrics.js';
import type { CoreSettings } from '../../ports/outbound/settings.js';

export type IncomingRequest =
  | { readonly request: AuthorizationRequest; readonly pushedId?: string }
  /** The URL that takes the error to the client. */
  | { readonly errorUrl: string };

interface Dependencies {
  readonly settings: Pick<CoreSettings, 'issuer'>;
  readonly clientStore: ClientStore;
  readonly pushedRequestStore: PushedRequestStore;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly metrics: Metrics;
}

/** Validates an authorization request. Anyone can open the URL of step 1 or of step 2, so both use this. */
export class RequestReader {
  constructor(private readonly dependencies: Dependencies) {}

  async loadClient(parameters: Parameters): Promise<Client> {
    return requireProduction(await this.dependencies.clientStore.find(readClientId(parameters)));
  }

  async read(client: Client, parameters: Parameters): Promise<IncomingRequest> {
    const { settings, logger, metrics } = this.dependencies;
    if (parameters.first('request_uri')) return this.readPushed(client, parameters);
    const address = readReplyAddress(client, parameters);
    try {
      refuseIfPushRequired(client);
      return { request: readAuthorizationRequest(client, address, parameters) };
    } catch (error) {
      if (!(error instanceof OAuthError)) throw error;
      logger.info({ client_id: client.id, error: error.code, cause: error.message }, 'authorization request refused');
      metrics.count('flow', 'refused');
      return { errorUrl: errorReply(address, settings.issuer, error) };
    }
  }

  /** RFC 9126 §4: only what was pushed counts, and only for the client that pushed it. */
  private async readPushed(client: Client, parameters: Parameters): Promise<IncomingRequest> {
    const { pushedRequestStore, clock } = this.dependencies;
    const [requestUri = '', other] = parameters.all('request_uri');
    const pushed = await pushedRequestStore.peek(pushedRequestId(requestUri), clock.now());
    if (other !== undefined || pushed?.request.clientId !== client.id)
      throw new FlowError('invalid_link', 'request_uri');
    requireRegistered(client, pushed.request.redirectUri);
    return { request: pushed.request, pushedId: pushed.id };
  }
}
