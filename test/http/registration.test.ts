import * as oauth from 'openid-client';
import { expect, it } from 'vitest';
import { ALL, backendSettings, onEach } from '../support/backends.js';
import { fileWith, makeCertificate } from '../support/certificates.js';
import { REDIRECT_URI, times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const METADATA = { client_name: 'Newcomer', redirect_uris: [REDIRECT_URI], scope: 'FB=4_5;HistoryLength=100' };

async function setUp(settings) {
  const server = await startServer({ settings });
  const token = await server.clientToken('admin', 'client.create');
  return {
    server,
    token,
    register: (fields) => server.withToken(token, 'POST', '/oauth2/register', { ...METADATA, ...fields }),
  };
}

async function approvedClient(settings) {
  const { server, register } = await setUp(settings);
  const client = (await register()).json;
  const id = client.client_id;
  await server.admin('PATCH', `/clients/${id}`, { status: 'production', require_pkce: true });
  const call = (method, fields) =>
    server.withToken(
      client.registration_access_token,
      method,
      `/oauth2/register/${id}`,
      fields && { client_id: id, ...METADATA, ...fields },
    );
  return { server, client, id, call };
}

it('registers openid-client in review, and serves it once an operator approves', async () => {
  const { server, token } = await setUp();
  const options = { initialAccessToken: token, algorithm: 'oauth2', execute: [oauth.allowInsecureRequests] };
  const client = (
    await oauth.dynamicClientRegistration(new URL(server.issuer), { ...METADATA, unknown_field: 1 }, undefined, options)
  ).clientMetadata();
  const { client_id } = client;
  expect(client).toMatchObject({
    status: 'review',
    client_secret_expires_at: 0,
    registration_client_uri: `${server.issuer}/oauth2/register/${client_id}`,
  });
  expect((await server.send(server.authorizePath({ client_id }))).status).toBe(401);

  await server.admin('PATCH', `/clients/${client_id}`, { status: 'production' });
  server.secrets[client_id] = client.client_secret;
  expect((await server.connect({ client_id })).scope).toBe(METADATA.scope);
});

onEach(ALL, (backend) => {
  it('spends its token on one registration', async () => {
    const { register } = await setUp(await backendSettings(backend));
    expect((await times(10, () => register())).map(({ status }) => status).sort()).toEqual([
      201,
      ...Array(9).fill(401),
    ]);
  });
});

it('takes no other token', async () => {
  const { server } = await setUp();
  const tokens = [
    undefined,
    (await server.connect()).access_token,
    await server.clientToken('app'),
    await server.clientToken('admin'),
  ];
  const responses = await Promise.all(
    tokens.map((token) => server.withToken(token, 'POST', '/oauth2/register', METADATA)),
  );
  expect(responses.map(({ status }) => status)).toEqual([401, 403, 403, 403]);
});

it.each([
  { client_id: 'chosen' },
  { client_secret: 'chosen' },
  { status: 'production' },
  { resource_server: true },
  { client_scope: 'authserver.admin' },
  { scope: 'authserver.admin' },
  { allow_query_parameters: true },
  { revoke_on_code_replay: false },
  { token_endpoint_auth_method: 'private_key_jwt', jwks_uri: 'https://app.example/jwks' },
  { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_dns: 'app.example' },
  { redirect_uris: ['http://app.example'] },
])('refuses %j, without spending the token', async (fields) => {
  const { register } = await setUp();
  expect(await register(fields)).toMatchObject({
    status: 400,
    json: { error: fields.redirect_uris ? 'invalid_redirect_uri' : 'invalid_client_metadata' },
  });
  expect((await register()).status).toBe(201);
});

it.each([
  ['FB=4;HistoryLength=50', true],
  ['FB=4_5_54;HistoryLength=100', false],
  ['FB=4_5', false],
  ['FB=4_5;HistoryLength=100;BR=7', false],
])('a client that changes its scope to %s stays in production, and has it at once: %s', async (scope, atOnce) => {
  const { call } = await approvedClient();
  const changed = atOnce ? { scope } : { scope: METADATA.scope, pending_changes: { scope: { proposed: scope } } };
  expect((await call('PUT', { scope })).json).toMatchObject({ ...changed, status: 'production', require_pkce: true });
});

it('takes a registration token only under the Bearer scheme, with a proof or without', async () => {
  const { server, client, id } = await approvedClient();
  const authorization = `DPoP ${client.registration_access_token}`;
  for (const headers of [{ authorization }, { authorization, dpop: 'a.b.c' }]) {
    expect((await server.send(`/oauth2/register/${id}`, { headers })).status).toBe(401);
  }
});

it("lets a client send back what it read, but not undo an operator's decisions", async () => {
  const { server, client, id, call } = await approvedClient();
  expect((await call('PUT', { ...(await call('GET')).json, client_secret: client.client_secret })).status).toBe(200);
  for (const fields of [
    { require_pkce: false },
    { resource_server: true },
    { client_secret: 'chosen' },
    { client_id: 'app' },
  ]) {
    expect((await call('PUT', fields)).status).toBe(400);
  }
  await server.admin('PATCH', `/clients/${id}`, { status: 'on_hold' });
  expect((await call('PUT', { status: 'production', scope: 'FB=4_5_54' })).json.status).toBe('on_hold');
});

it('lets a client delete itself and no other', async () => {
  const { server, client, id, call } = await approvedClient();
  expect((await server.withToken(client.registration_access_token, 'DELETE', '/oauth2/register/app')).status).toBe(401);
  expect((await server.withToken(await server.clientToken('admin'), 'GET', `/oauth2/register/${id}`)).status).toBe(401);
  expect([(await call('DELETE')).status, (await call('GET')).status]).toEqual([204, 401]);
});

it('lets a client move from a secret to a certificate once that is approved, and not back', async () => {
  const { server, id, call } = await approvedClient({
    ESPI_CLIENT_CERT_HEADER: 'client-cert',
    ESPI_TRUSTED_PROXIES: '127.0.0.1',
    ESPI_MTLS_CA_FILE: fileWith((await makeCertificate('CN=Sample CA', { authority: true })).cert),
  });
  await call('PUT', { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_dns: 'app.example' });
  expect((await server.admin('POST', `/clients/${id}/approve`)).json).toMatchObject({
    token_endpoint_auth_method: 'tls_client_auth',
    secrets: [],
  });
  expect((await call('PUT', {})).json.error_description).toContain('only an operator');
});
