import Router from '@koa/router';
import type Koa from 'koa';
import { createSite } from '../common/site.js';
import { AuthorizationServer } from './authorization-server.js';
import { addBackChannel } from './back-channel.js';
import { addConnectedApps } from './connected-apps.js';
import type { CustodianOptions } from './context.js';
import { addEvents } from './events.js';
import { addForwardedResources } from './forwarded-resources.js';
import { addHandoffs } from './handoffs.js';
import { addLogin } from './login.js';
import { addResources } from './resources.js';
import { openState } from './state.js';

/** A sample Data Custodian: all that a utility adds to its own systems in order to work with espi-auth. */
export function createCustodian(options: CustodianOptions): Koa {
  const custodian = {
    ...options,
    router: new Router(),
    site: createSite({ name: 'Sample Utility', role: 'Data Custodian', theme: 'utility' }, options.cookieKey),
    state: openState(options.stateFile),
    server: new AuthorizationServer(options.issuer, options.client),
  };
  for (const add of [
    addLogin,
    addHandoffs,
    addBackChannel,
    addResources,
    addForwardedResources,
    addConnectedApps,
    addEvents,
  ])
    add(custodian);
  custodian.site.app.use(custodian.router.routes());
  return custodian.site.app;
}
