import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { basic, FORM, replyOf } from '../support/driver.js';
import { APP, CLIENTS, form, REDIRECT_URI, SCOPE } from '../support/samples.js';
import { startServer } from '../support/server.js';

const withApp = (fields) => startServer({ clients: [{ ...APP, ...fields }, ...CLIENTS.slice(1)] });
const AUTHORIZE = '/oauth/authorize?response_type=code&client_id=app';
const published = readFileSync('test/fixtures/field-scopes.txt', 'utf8')
  .split('\n')
  .filter((line) => line && !line.startsWith('#'));

it.each(published)('a published scope registers and completes a flow, escaped or not (%#)', async (scope) => {
  const server = await withApp({ scope });
  const tidy = scope.replaceAll(' ', '').replaceAll('|', ' ');
  const escaped = await server.connect({ scope }, { approved_scope: scope });
  expect(escaped.scope).toBe(tidy);
  expect((await server.refresh(escaped.refresh_token, { scope })).json.scope).toBe(tidy);
  expect((await server.connect(`${AUTHORIZE}&scope=${scope.replaceAll(' ', '%20')}`)).scope).toBe(tidy.split('&')[0]);
});

it.each([
  ['', SCOPE],
  ['&scope=&dataCustodianId=X&login=a&login=b', SCOPE],
  [`&scope=${SCOPE}&scope=${SCOPE}`, SCOPE],
  [
    '&scope=FB=4&scope=FB=51',
    'FB=4;IntervalDuration=900_3600;HistoryLength=63072000 FB=51;IntervalDuration=900_3600;HistoryLength=63072000',
  ],
])('reads the authorization request "%s"', async (query, scope) => {
  expect((await (await startServer()).connect(AUTHORIZE + query)).scope).toBe(scope);
});

it.each(['a+b%2Bc%20d', 'x;y=z', '%FF%00%C3%A9', '%3Cscript%3E%0D%0A%26%23', '%c3%a9'.repeat(1024)])(
  'returns a state just as it was sent, on success and on every error (%#)',
  async (state) => {
    const server = await withApp({ redirect_uris: ['https://app.example/cb?tenant=a%20b&x'] });
    const request = `${AUTHORIZE}&state=${state}`;
    const replies = [
      await server.authorize(request),
      await server.authorize(request, { consent: 'deny' }),
      await server.send(`${request}&scope=FB=99`),
    ];
    for (const { location } of replies) {
      expect(location).toMatch(/^https:\/\/app.example\/cb\?tenant=a%20b&x&(code|error)=/);
      expect(location).toContain(`&state=${state}&iss=`);
    }
  },
);

const multipart = (part = '') =>
  `--b\r\nContent-Disposition: form-data; name="grant_type"${part}\r\n\r\nclient_credentials\r\n--b--\r\n`;

it.each([
  ['application/x-www-form-urlencoded; charset=ISO-8859-1', 'grant_type=client_credentials&scope=FB=34_35;'],
  [
    'Application/X-WWW-Form-URLEncoded;charset="utf-8"',
    'grant_type=client_credentials&grant_type=client_credentials&client_id=app\n',
  ],
  ['multipart/form-data; boundary=b', multipart()],
  ['multipart/form-data; charset=UTF-8; boundary="b"', multipart('\r\nContent-Type: text/plain; charset=ISO-8859-1')],
  ['multipart/form-data;boundary=b', multipart('; filename="grant_type"\r\nContent-Type: application/octet-stream')],
])('takes a token request as %s', async (type, body) => {
  const server = await startServer();
  expect(
    (await server.post('/oauth/token', 'app', {}, { body, headers: { 'content-type': type } })).json,
  ).toHaveProperty('access_token');
});

it('completes an exchange in the multipart that fetch writes', async () => {
  const server = await startServer();
  const body = new FormData();
  const fields = {
    grant_type: 'authorization_code',
    code: await server.code(),
    redirect_uri: REDIRECT_URI,
    client_id: 'app',
    client_secret: server.secrets.app,
  };
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  expect(await (await fetch(`${server.origin}/oauth/token`, { method: 'POST', body })).json()).toMatchObject({
    scope: SCOPE,
  });
});

it('reads the query only for a client that is allowed it, and names the setting to any other', async () => {
  const server = await withApp({ allow_query_parameters: true });
  const options = { headers: { 'content-type': 'application/json' } };
  expect((await server.post('/oauth/token?grant_type=client_credentials', 'app', {}, options)).status).toBe(200);
  const credentials = form({ client_id: 'app', client_secret: server.secrets.app });
  expect((await server.post(`/oauth/token?grant_type=client_credentials&${credentials}`, undefined, {})).status).toBe(
    200,
  );
  expect(
    (await server.post('/oauth/token?grant_type=refresh_token', 'app', { grant_type: 'client_credentials' })).json
      .error,
  ).toBe('invalid_request');

  const refused = await server.post('/oauth/token?grant_type=client_credentials', 'other', {}, options);
  expect(refused).toMatchObject({
    status: 400,
    json: { error: 'invalid_request', error_description: expect.stringContaining('allow_query_parameters') },
  });
  const secretInQuery = await server.post(`/oauth/token?client_secret=${server.secrets.other}`, undefined, {
    grant_type: 'client_credentials',
    client_id: 'other',
  });
  expect(secretInQuery.status).toBe(400);
});

it('takes Basic credentials raw or form-encoded', async () => {
  const [client_id, client_secret] = ['an app+1', 'a+b%20c:d e%'];
  const server = await withApp({ client_id, client_secret });
  const encode = (value) => form({ v: value }).slice(2);
  const status = async (id, secret) =>
    (
      await server.token({ grant_type: 'client_credentials', client_id }, null, {
        headers: { authorization: basic(id, secret) },
      })
    ).status;
  expect(await status(client_id, 'a b c:d e%')).toBe(401);
  expect([await status(client_id, client_secret), await status(encode(client_id), encode(client_secret))]).toEqual([
    200, 200,
  ]);
  expect(await status(client_id, 'a b c:d e%')).toBe(401);
});

it.each([
  ['a secret in both places', (secret) => `client_secret=${secret}`, 400],
  ["another client's id beside Basic", () => 'client_id=other', 401],
  ['a parameter twice with different values', () => 'grant_type=refresh_token', 400],
])('refuses %s', async (_, extra, status) => {
  const server = await startServer();
  const body = `grant_type=client_credentials&${extra(server.secrets.app)}`;
  expect((await server.post('/oauth2/token', 'app', {}, { body, headers: FORM })).status).toBe(status);
});

it("gives a client token the client's bulk id, or else a stable one of its own", async () => {
  const server = await withApp({ scope: 'FB=4_35;BR=000092' });
  const uri = async (client) => (await server.token({ grant_type: 'client_credentials' }, client)).json.resourceURI;
  expect(await uri('app')).toBe('https://utility.example/dc/espi/1_1/resource/Batch/Bulk/000092');
  expect(await uri('other')).toMatch(/\/Batch\/Bulk\/\d+$/);
  expect(await uri('other')).toBe(await uri('other'));
  expect(await uri('other')).not.toBe(await uri('admin'));
});

it('refuses a repeated redirect URI or client with a page, and any other repeat at the client', async () => {
  const server = await startServer();
  expect((await server.send(`${server.authorizePath()}&redirect_uri=https://other.example`)).status).toBe(403);
  expect((await server.send(`${server.authorizePath()}&client_id=other`)).status).toBe(401);
  expect(replyOf(await server.send(`${server.authorizePath()}&state=abc`))).toMatchObject({
    error: 'invalid_request',
    state: 'xyz',
  });
});
