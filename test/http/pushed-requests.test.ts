import { expect, it } from 'vitest';
import { backendSettings, onEach, SHARED } from '../support/backends.js';
import { replyOf } from '../support/driver.js';
import { APP, CLIENTS, form, REDIRECT_URI, times } from '../support/samples.js';
import { startServer } from '../support/server.js';

const start = (settings) =>
  startServer({ settings, clients: [{ ...APP, require_pushed_authorization_requests: true }, ...CLIENTS.slice(1)] });
const push = (server, fields, client = 'app') =>
  server.post('/oauth2/par', client, {
    response_type: 'code',
    redirect_uri: REDIRECT_URI,
    scope: 'FB=4',
    state: 'pushed #1',
    ...fields,
  });
const pushedQuery = async (server, client_id = 'app') =>
  form({ client_id, request_uri: (await push(server)).json.request_uri });

it('uses what was pushed and nothing from the URL, and resumes long after the request_uri has expired', async () => {
  const server = await start();
  expect(await push(server)).toMatchObject({
    status: 201,
    json: { expires_in: 60, request_uri: expect.stringMatching(/^urn:ietf:params:oauth:request_uri:[\w-]{43}$/) },
  });
  const request = `/oauth2/authorize?${await pushedQuery(server)}&scope=FB=54&state=other&redirect_uri=https://other.example`;
  const begun = await server.begin(request);
  server.clock.advance(280);
  const response = await server.finish(begun);
  expect([response.location.split('?')[0], replyOf(response).state]).toEqual([REDIRECT_URI, 'pushed #1']);
  expect((await server.exchange(replyOf(response).code)).json.scope).toMatch(/^FB=4;/);
  expect((await server.visit(begun.browser, request)).status).toBe(400);
});

it.each([
  ['§2 a client that does not authenticate', { client_id: 'app' }, 401, 'invalid_client', null],
  ["§2.1 another client's id", { client_id: 'other' }, 401, 'invalid_client'],
  ['§2.1 a request_uri', { request_uri: 'urn:x' }, 400, 'invalid_request'],
  ['§2.1 an unregistered redirect URI', { redirect_uri: 'https://other.example' }, 400, 'invalid_request'],
  ['§2.1 a wider scope', { scope: 'FB=99' }, 400, 'invalid_scope'],
  ['§2.1 a bad response_type', { response_type: 'token' }, 400, 'unsupported_response_type'],
  ['§2.1 plain PKCE', { code_challenge: 'x'.repeat(43), code_challenge_method: 'plain' }, 400, 'invalid_request'],
  ['§2.3 a body that is too large', { padding: 'x'.repeat(70_000) }, 413, 'invalid_request'],
  ['§3 a request object', { request: 'a.b.c' }, 400, 'request_not_supported'],
])('RFC 9126 refuses %s, without a redirect', async (_, fields, status, error, client) => {
  expect(await push(await start(), fields, client)).toMatchObject({ status, location: undefined, json: { error } });
});

it('RFC 9126 §2.3 refuses any method but POST', async () => {
  expect(await (await start()).send('/oauth2/par')).toMatchObject({ status: 405, headers: { allow: 'POST' } });
});

it.each(['/oauth2/authorize', '/oauth/authorize', '/authorize/delegate'])(
  'RFC 9126 §4 and §6 hold at %s',
  async (path) => {
    const server = await start();
    expect(replyOf(await server.send(`${path}?client_id=app&response_type=code`)).error).toBe('invalid_request');
    const statusOf = async (query) => (await server.send(`${path}?${query}`)).status;
    expect(await statusOf(await pushedQuery(server, 'other'))).toBe(400);
    expect(await statusOf('client_id=app&request_uri=urn:ietf:params:oauth:request_uri:unknown')).toBe(400);

    const [expiring, outdated] = [await pushedQuery(server), await pushedQuery(server)];
    await server.admin('PATCH', '/clients/app', { redirect_uris: ['https://app.example/moved'] });
    expect(await statusOf(outdated)).toBe(403);
    server.clock.advance(60);
    expect(await statusOf(expiring)).toBe(400);
  },
);

onEach(SHARED, (backend) => {
  it('starts one delegation from a request_uri, across instances', async () => {
    const settings = await backendSettings(backend);
    const servers = [await start(settings), await start(settings)];
    const query = await pushedQuery(servers[0]);
    const responses = await times(10, (index) => servers[index % 2].send(`/authorize/delegate?${query}`));
    expect(responses.map(({ status }) => status).sort()).toEqual([302, ...Array(9).fill(400)]);
  });
});
