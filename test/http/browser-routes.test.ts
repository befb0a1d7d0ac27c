import { expect, it } from 'vitest';
import { replyOf, send } from '../support/driver.js';
import { readOutbound } from '../support/samples.js';
import { startServer } from '../support/server.js';

it('shows one page, byte for byte, for every invalid handoff', async () => {
  const server = await startServer();
  const [begun, done] = [await server.begin(), await server.begin()];
  const used = server.returnUrl(done, { nonce: 'used' });
  await server.visit(done.browser, used);
  const responses = [
    await server.visit(begun.browser, '/oauth2/authorize/continue'),
    await server.visit(begun.browser, '/oauth2/authorize/continue?handoff=<script>'),
    await server.visit(begun.browser, server.returnUrl(begun, {}, 'another key')),
    await server.visit(begun.browser, server.returnUrl(begun, { exp: 1 })),
    await server.visit(begun.browser, server.returnUrl(begun, { nonce: 'used' })),
    await server.visit(begun.browser, server.returnUrl(begun, { approved_scope: 'FB=99' })),
    await server.visit({}, server.returnUrl(begun)),
    await server.visit({ cookie: `${begun.browser.cookie.slice(0, -3)}AAA` }, server.returnUrl(begun)),
    await server.visit(done.browser, used),
  ];
  const [first] = responses;
  for (const { status, text, headers } of responses) {
    expect([status, text, { ...headers, date: '' }]).toEqual([400, first.text, { ...first.headers, date: '' }]);
  }
  expect(first.text).toContain('start again');
  expect(first.headers).toMatchObject({
    'x-frame-options': 'DENY',
    'referrer-policy': 'no-referrer',
    'cache-control': 'no-store',
  });
  expect(first.headers['content-security-policy']).toMatch(
    /^default-src 'none'; style-src 'sha256-[^']+';.* frame-ancestors 'none'$/,
  );
});

it('keeps the session in an encrypted cookie that abandoned flows do not grow', async () => {
  const server = await startServer();
  const first = await server.begin();
  const { browser } = first;
  expect(first.second.headers['set-cookie']).toEqual([
    expect.stringMatching(/^espi_session=[\w-]+; path=\/; samesite=lax; httponly$/),
  ]);
  expect(first.second.headers).toMatchObject({ 'cache-control': 'no-store', 'referrer-policy': 'no-referrer' });
  const size = browser.cookie.length;
  for (let tab = 0; tab < 30; tab++) await server.begin({ state: `tab-${tab}` }, browser);
  expect(browser.cookie).toHaveLength(size);

  expect(replyOf(await server.finish(first, { sub: 'customer-42' }))).toMatchObject({
    code: expect.any(String),
    state: 'xyz',
  });
  expect(Buffer.from(browser.cookie.split('=')[1], 'base64url').toString()).not.toMatch(/customer|browser/i);
});

it('spends nothing on a HEAD', async () => {
  const server = await startServer();
  const begun = await server.begin();
  const url = server.returnUrl(begun).replace(server.issuer, '');
  expect((await server.send(url, { method: 'HEAD', headers: { cookie: begun.browser.cookie } })).status).toBe(405);
  expect((await server.visit(begun.browser, url)).status).toBe(302);
});

it.each([
  [{}, 'passes'],
  [
    {
      host: 'other.example',
      'x-forwarded-host': 'other.example',
      'x-forwarded-proto': 'http',
      'x-forwarded-prefix': '/x',
    },
    'passes',
  ],
  [{ 'x-forwarded-proto': 'https' }, 'strips'],
])('works behind a TLS proxy that sends %j and %s the path prefix', async (headers, prefix) => {
  const issuer = 'https://login.utility.example/green';
  const server = await startServer({ settings: { ESPI_ISSUER: issuer, ESPI_TRUSTED_PROXIES: '127.0.0.1' } });
  const browser = {};
  const visit = (url) => server.visit(browser, prefix === 'strips' ? url.replace('/green', '') : url, headers);

  const first = await visit(issuer + server.authorizePath());
  expect(first.location).toContain(`${issuer}/authorize/delegate?`);
  const second = await visit(first.location);
  expect(second.location).toContain('https://utility.example/dc/oauth/authorize-screen?handoff=');
  expect(second.headers['set-cookie'][0]).toMatch(/; path=\/green; samesite=lax; secure; httponly$/);
  const outbound = readOutbound(second.location);
  expect(outbound.return_url).toBe(`${issuer}/oauth2/authorize/continue`);
  const reply = replyOf(await visit((await visit(server.returnUrl({ outbound }))).location));
  expect([reply.iss, (await server.exchange(reply.code)).status]).toEqual([issuer, 200]);

  const metadata = await send(server.origin, '/.well-known/oauth-authorization-server/green', { headers });
  expect(metadata.json).toMatchObject({ issuer, token_endpoint: `${issuer}/oauth2/token` });
  expect((await send(server.origin, '/.well-known/oauth-authorization-server')).status).toBe(404);
});

it('binds the cookie to its host under https', async () => {
  const server = await startServer({ settings: { ESPI_ISSUER: 'https://login.utility.example' } });
  expect((await server.begin()).browser.cookie).toMatch(/^__Host-espi_session=/);
});
