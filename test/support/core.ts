import { onTestFinished } from 'vitest';
import { createTestCore } from '../../src/testing/test-core.js';
import {
  answerTo,
  CLIENTS,
  form,
  REDIRECT_URI,
  readOutbound,
  recordingLogger,
  SETTINGS,
  signHandoff,
} from './samples.js';

const PATH_OF_STEP = {
  authorize: '/oauth2/authorize',
  delegate: '/authorize/delegate',
  resume: '/oauth2/authorize/continue',
};

/**
 * `createTestCore` with the sample clients, a recorded log and some shorthand. The custodian's answers are signed by
 * the tests' own copy of the format, so that they can hold what a well-behaved custodian would never send.
 */
export async function openCore({ settings = {}, overrides = {}, clients = CLIENTS, secrets = {} } = {}) {
  const logger = recordingLogger();
  const base = await createTestCore({ settings: { ...SETTINGS, ...settings }, clients, secrets, logger, ...overrides });
  onTestFinished(() => base.close());
  const { administration: admin, clock } = base;
  const step = (name, query, session) => base.visit(session, `${PATH_OF_STEP[name]}?${query}`);

  const core = {
    ...base,
    admin,
    step,
    log: logger.lines,

    /** Steps 1 and 2. */
    async begin(given = {}, session = {}) {
      const parameters = {
        response_type: 'code',
        client_id: 'app',
        redirect_uri: REDIRECT_URI,
        state: 'xyz',
        ...given,
      };
      const { id, url } = await base.authorize(parameters, session);
      return { query: form(parameters), session, outbound: readOutbound(url), id };
    },
    handoffFor: (begun, fields) => signHandoff(answerTo(begun.outbound, clock.now(), fields)),
    resume: (begun, handoff, session = begun.session) => step('resume', `handoff=${handoff}`, session),

    /** Steps 1 to 5. */
    async code(parameters, answer) {
      const begun = await core.begin(parameters);
      const next = await core.resume(begun, core.handoffFor(begun, answer));
      return { id: begun.id, code: new URL(await base.visit(begun.session, next)).searchParams.get('code') };
    },
    exchange: (code, fields, client_id = 'app') =>
      base.exchange(code, { client_id, redirect_uri: REDIRECT_URI, ...fields }),

    /** All six steps. */
    async connect(parameters, answer) {
      const { id, code } = await core.code(parameters, answer);
      return { id, code, ...(await core.exchange(code, {}, parameters?.client_id)) };
    },
    refresh: (token, fields, client_id = 'app') => base.refresh(token, { client_id, ...fields }),
    clientToken: (client_id = 'app', fields = {}) => base.clientToken({ client_id, ...fields }),
    introspect: (token, client_id = 'dc') => base.introspect(token, { client_id }),
    isActive: async (token) => (await core.introspect(token)).active,
    revoke: (token, client_id = 'app') => base.revoke(token, { client_id }),
    consents: async (query) => (await admin.consents.list(query)).items,
    audit: async (query) => (await admin.audit.list(query)).items,
  };
  return core;
}

export const OPERATOR = 'operator:test';

export const refusal = (code) => ({ name: 'OAuthError', code });
