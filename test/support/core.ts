import { onTestFinished } from 'vitest';
import { createServices } from '../../src/app/container/container.js';
import { openEnvironment } from '../../src/app/container/environment.js';
import { readSettings } from '../../src/app/settings/settings.js';
import { Parameters } from '../../src/domain/parameters.js';
import {
  answerTo,
  CLIENTS,
  fakeClock,
  form,
  REDIRECT_URI,
  readOutbound,
  recordingLogger,
  SETTINGS,
  signHandoff,
} from './samples.js';

/** The use cases over their ports, with a fake clock, no HTTP and no background work. */
export async function openCore({ settings = {}, overrides = {}, clients = CLIENTS, secrets = {} } = {}) {
  const { clock = fakeClock() } = overrides;
  const logger = recordingLogger();
  const env = await openEnvironment(
    readSettings({ ...SETTINGS, ...settings }, () => ''),
    { clock, logger, ...overrides },
  );
  onTestFinished(() => env.storage.close());
  const services = createServices(env);
  await services.keyring.prepare();
  const { flow, tokens, administration: admin } = services;
  for (const { client_id, client_secret } of await admin.clients.import(clients, 'operator:test')) {
    secrets[client_id] ??= client_secret;
  }

  const queryOf = (location) => location.slice(location.indexOf('?') + 1);
  const step = (name, query, session) => flow[name]({ query, session, caller: 'test' });
  const as = (client, fields) => ({
    method: 'POST',
    path: '/oauth2/token',
    caller: 'test',
    query: Parameters.NONE,
    body: Parameters.parse(form({ client_id: client, client_secret: secrets[client], ...fields })),
  });

  const core = {
    env,
    services,
    admin,
    clock,
    secrets,
    step,
    storage: env.storage,
    log: logger.lines,

    /** Steps 1 and 2. */
    async begin(parameters = {}, session = {}) {
      const query = form({
        response_type: 'code',
        client_id: 'app',
        redirect_uri: REDIRECT_URI,
        state: 'xyz',
        ...parameters,
      });
      const outbound = readOutbound(await step('delegate', queryOf(await step('authorize', query, session)), session));
      return { query, session, outbound, id: outbound.cid };
    },
    handoffFor: (begun, fields) => signHandoff(answerTo(begun.outbound, clock.now(), fields)),
    resume: (begun, handoff, session = begun.session) => step('resume', `handoff=${handoff}`, session),

    /** Steps 1 to 5. */
    async code(parameters, answer) {
      const begun = await core.begin(parameters);
      const next = await core.resume(begun, core.handoffFor(begun, answer));
      return {
        id: begun.id,
        code: new URL(await step('authorize', queryOf(next), begun.session)).searchParams.get('code'),
      };
    },
    exchange: (code, fields, client = 'app') =>
      tokens.issue(as(client, { grant_type: 'authorization_code', code, redirect_uri: REDIRECT_URI, ...fields })),

    /** All six steps. */
    async connect(parameters, answer) {
      const { id, code } = await core.code(parameters, answer);
      return { id, code, ...(await core.exchange(code, {}, parameters?.client_id)) };
    },
    refresh: (refresh_token, fields, client = 'app') =>
      tokens.issue(as(client, { grant_type: 'refresh_token', refresh_token, ...fields })),
    clientToken: (client = 'app', fields = {}) =>
      tokens.issue(as(client, { grant_type: 'client_credentials', ...fields })),
    introspect: (token, client = 'dc') => tokens.introspect(as(client, { token })),
    isActive: async (token) => (await core.introspect(token)).active,
    revoke: (token, client = 'app') => tokens.revoke(as(client, { token })),
    consents: async (query = {}) => (await admin.consents.list(query)).items,
    audit: async (query = {}) => (await admin.audit.list(query)).items,
  };
  return core;
}

export const refusal = (code) => ({ name: 'OAuthError', code });
