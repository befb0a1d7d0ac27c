import { createHmac, randomUUID } from 'node:crypto';

export const HANDOFF_KEY = 'a-handoff-key-for-tests-0123456789';
export const REDIRECT_URI = 'https://app.example/callback';
export const SCOPE = 'FB=1_3_4_5_15_51_54;IntervalDuration=900_3600;HistoryLength=63072000';
export const WEBHOOK_SECRET = `whsec_${Buffer.from('a-webhook-secret-for-tests-01234').toString('base64')}`;

export const SETTINGS = {
  ESPI_SECRET: 'a-server-secret-for-tests-0123456789',
  ESPI_HANDOFF_SIGNING_KEY: HANDOFF_KEY,
  ESPI_DATACUSTODIAN_BASE_URL: 'https://utility.example/dc',
  ESPI_DATABASE_URL: 'memory:',
  ESPI_RATE_LIMIT: 'off',
  // A busy machine must not look like an outage. The tests of outages set their own.
  ESPI_STORAGE_TIMEOUT_SECONDS: '120',
};

export const APP = {
  client_id: 'app',
  client_name: 'Sample App',
  redirect_uris: [REDIRECT_URI],
  scope: SCOPE,
  client_scope: 'FB=34_35',
};

export const CLIENTS = [
  APP,
  { ...APP, client_id: 'other' },
  { client_id: 'dc', resource_server: true, client_scope: 'authserver.consents' },
  { client_id: 'admin', client_scope: 'authserver.admin client.create' },
];

/** The handoff format written out a second time, as a custodian in another language would. */
export function signHandoff(payload, key = HANDOFF_KEY) {
  const body = Buffer.from(JSON.stringify(payload)).toString('base64url');
  return `${body}.${createHmac('sha256', key).update(body).digest('base64url')}`;
}

export function readOutbound(location) {
  return JSON.parse(Buffer.from(new URL(location).searchParams.get('handoff').split('.')[0], 'base64url').toString());
}

/** What a custodian answers: by default, customer 42 allows all that was asked, for one meter. */
export function answerTo(outbound, now, fields = {}) {
  const times = { iat: new Date(now).toISOString(), exp: new Date(now + 300_000).toISOString() };
  const approval = { consent: 'allow', sub: '42', up: ['meter-1'], approved_scope: outbound.scope };
  return { v: 1, dir: 'return', cid: outbound.cid, nonce: randomUUID(), ...times, ...approval, ...fields };
}

export function recordingLogger() {
  const lines = [];
  const at = (level) => (fields, msg) => lines.push({ level, ...fields, msg });
  return { lines, debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

export function form(fields) {
  return new URLSearchParams(Object.entries(fields).filter(([, value]) => value !== undefined)).toString();
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}
