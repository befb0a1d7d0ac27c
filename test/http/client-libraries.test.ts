import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { generateCodeVerifier, OAuth2Client } from '@badgateway/oauth2-client';
import OAuth2Strategy from 'passport-oauth2';
import { AuthorizationCode, ClientCredentials } from 'simple-oauth2';
import { describe, expect, it } from 'vitest';
import { backendSettings, onEach, SQL } from '../support/backends.js';
import { basic, replyOf } from '../support/driver.js';
import { APP, REDIRECT_URI, SCOPE } from '../support/samples.js';
import { startServer } from '../support/server.js';

const ASKED = 'FB=4_5_15;IntervalDuration=900_3600;HistoryLength=100';
const PART = { approved_scope: 'FB=4_5;IntervalDuration=3600;HistoryLength=100' };

it('serves simple-oauth2, whose revokeAll ends the consent', async () => {
  const server = await startServer();
  const configuration = {
    client: { id: 'app', secret: server.secrets.app },
    auth: { tokenHost: server.origin, revokePath: '/oauth2/revoke' },
  };
  const client = new AuthorizationCode(configuration);
  const code = await server.code(client.authorizeURL({ redirect_uri: REDIRECT_URI, scope: ASKED, state: 'x' }), PART);
  const refreshed = await (await client.getToken({ code, redirect_uri: REDIRECT_URI })).refresh({ scope: ASKED });
  expect(refreshed.token.scope).toBe(PART.approved_scope);
  await refreshed.revokeAll();
  expect((await server.refresh(refreshed.token.refresh_token)).json.error).toBe('invalid_grant');
  expect((await new ClientCredentials(configuration).getToken({})).token.scope).toBe('FB=34_35');
});

it('serves @badgateway/oauth2-client, which sends each resource as a parameter', async () => {
  const server = await startServer();
  const client = new OAuth2Client({ server: server.origin, clientId: 'app', clientSecret: server.secrets.app });
  const resource = ['https://utility.example/a', 'https://utility.example/b'];
  const request = { redirectUri: REDIRECT_URI, state: 'x', codeVerifier: await generateCodeVerifier(), resource };
  const { location } = await server.authorize(
    await client.authorizationCode.getAuthorizeUri({ ...request, scope: [ASKED] }),
    PART,
  );
  const token = await client.refreshToken(await client.authorizationCode.getTokenFromCodeRedirect(location, request), {
    resource,
  });
  expect(await client.introspect(token)).toMatchObject({ active: true, scope: PART.approved_scope });
  await client.revoke(token, 'refresh_token');
  expect(await server.isActive(token.accessToken)).toBe(false);
  expect(await client.clientCredentials({ resource })).toHaveProperty('accessToken');
});

it('serves passport-oauth2', async () => {
  const server = await startServer();
  const options = {
    authorizationURL: `${server.origin}/oauth2/authorize`,
    tokenURL: `${server.origin}/oauth2/token`,
    clientID: 'app',
    clientSecret: server.secrets.app,
    callbackURL: REDIRECT_URI,
    scope: [ASKED],
    state: true,
    pkce: true,
  };
  const [strategy, session] = [
    new OAuth2Strategy(options, (accessToken, _refresh, _profile, done) => done(null, accessToken)),
    {},
  ];
  const authenticate = (query) =>
    new Promise((resolve, reject) => {
      Object.assign(strategy, { redirect: resolve, success: resolve, fail: reject, error: reject }).authenticate({
        query,
        session,
      });
    });
  const accessToken = await authenticate(replyOf(await server.authorize(await authenticate({}), PART)));
  expect(await server.isActive(accessToken)).toBe(true);
});

describe.skipIf(!process.env.TEST_PYTHON)('in Python', () => {
  async function python(library, server, env = {}) {
    const { location } = await server.authorize({ scope: ASKED }, PART);
    const args = ['test/fixtures/python-clients.py', library, server.origin, server.secrets.app, ASKED, location];
    const insecure = { OAUTHLIB_INSECURE_TRANSPORT: '1', AUTHLIB_INSECURE_TRANSPORT: '1' };
    return JSON.parse(
      (await promisify(execFile)(process.env.TEST_PYTHON, args, { env: { ...insecure, ...env } })).stdout,
    );
  }

  it.each([
    ['authlib', {}],
    ['oauthlib', { OAUTHLIB_RELAX_TOKEN_SCOPE: '1' }],
  ])('serves %s after a partial approval', async (library, env) => {
    const server = await startServer();
    const tokens = await python(library, server, env);
    expect((await server.introspect(tokens.access_token)).json).toMatchObject({
      active: true,
      scope: PART.approved_scope,
    });
  });

  it('needs the setting that the manual names for oauthlib', async () => {
    await expect(python('oauthlib', await startServer())).rejects.toThrow('Scope has changed');
  });
});

it('joins the scopes at the token endpoint, and takes none from a query that is not allowed', async () => {
  const server = await startServer({ clients: [{ ...APP, client_scope: 'FB=34_35 Reports' }] });
  const post = (path, body) => server.post(path, 'app', {}, { body });
  expect(
    (await post('/oauth2/token', 'grant_type=client_credentials&scope=Reports&scope=FB=34_35&x=1&x=2')).json.scope,
  ).toBe('Reports FB=34_35');
  expect((await post('/oauth2/token?scope=FB=34_35', 'grant_type=client_credentials&scope=Reports')).json.error).toBe(
    'invalid_request',
  );
  for (const path of ['/oauth2/introspect', '/oauth2/revoke']) {
    expect([(await post(path, 'token=a&x=1&x=2')).status, (await post(path, 'token=a&token=b')).status]).toEqual([
      200, 400,
    ]);
  }
});

it('answers Basic at the admin API with a bare challenge', async () => {
  const server = await startServer();
  const { status, headers } = await server.send('/admin/v1/clients', {
    headers: { authorization: basic('admin', server.secrets.admin) },
  });
  expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer realm="espi-auth"']);
});

onEach(SQL, (backend) => {
  it('remembers what was asked for, and when the refresh token before the newest was issued', async () => {
    const server = await startServer({ settings: await backendSettings(backend) });
    const first = await server.connect({ scope: ASKED }, PART);
    const issuedAt = async ({ refresh_token }) => (await server.introspect(refresh_token, 'app')).json.iat;
    const before = await issuedAt(first);
    server.clock.advance(50);
    expect((await server.refresh(first.refresh_token, { scope: SCOPE })).json.error).toBe('invalid_scope');
    const { json: second } = await server.refresh(first.refresh_token, { scope: ASKED });
    expect([second.scope, await issuedAt(first), await issuedAt(second)]).toEqual([
      PART.approved_scope,
      before,
      before + 50,
    ]);
  });
});
