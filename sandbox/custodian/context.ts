import type Router from '@koa/router';
import type { Credentials } from '../common/discovery.js';
import type { Site } from '../common/site.js';
import type { AuthorizationServer } from './authorization-server.js';
import type { State } from './state.js';

export interface CustodianOptions {
  readonly baseUrl: string;
  readonly issuer: string;
  readonly handoffKey: string;
  readonly cookieKey: string;
  readonly webhookSecret: string;
  /** Ours at the authorization server: a resource server with `authserver.consents`. */
  readonly client: Credentials;
  /** What the authorization server sends to our back-channel. */
  readonly backChannel: Credentials;

  readonly stateFile: string;
}

/** What each part of the custodian is given. */
export interface Custodian extends CustodianOptions {
  readonly router: Router;
  readonly site: Site;
  readonly state: State;
  readonly server: AuthorizationServer;
}

export const RESOURCE_PATH = '/espi/1_1/resource';
