import { expect, it } from 'vitest';
import { startServer } from '../support/server.js';

const BROWSER = { accept: 'text/html,*/*;q=0.8' };

it('gives a browser a page at the root, at an unknown path, and for a form posted to the authorization endpoint', async () => {
  const server = await startServer({ settings: { ESPI_ISSUER: 'http://localhost:9999/green' } });
  const answers = await Promise.all(
    [
      ['', 'GET'],
      ['/', 'GET'],
      ['/nowhere', 'GET'],
      ['/oauth2/authorize', 'POST'],
    ].map(([path, method]) => server.send(path, { method, headers: BROWSER })),
  );
  expect(answers.map(({ status, text }) => [status, /<h1>(.*)<\/h1>/.exec(text)[1]])).toEqual([
    [200, 'Sharing your energy data'],
    [200, 'Sharing your energy data'],
    [404, 'There is no such page'],
    [405, 'We cannot take this request'],
  ]);
  expect([answers[3].headers.allow, (await server.send('/')).json.status]).toEqual(['GET', 404]);
});

it.each([
  ['fr-CA,fr;q=0.9,en;q=0.8', 'fr', 'Ce lien'],
  ['de, es-MX;q=0.5, en;q=0.1', 'es', 'Este enlace'],
  ['de', 'en', 'This link'],
  ['<script>, fr;q=0', 'en', 'This link'],
  ['*', 'en', 'This link'],
])('answers "%s" in %s, with the same page for every cause', async (header, language, title) => {
  const server = await startServer({
    settings: { ESPI_UTILITY_NAME: 'Light & <Power>', ESPI_HELP_URL: 'https://utility.example/help?a="b"' },
  });
  const [begun, headers] = [await server.begin(), { 'accept-language': header }];
  const pages = await Promise.all(
    ['/oauth2/authorize/continue', '/oauth2/authorize/continue?handoff=junk', server.returnUrl(begun)].map((url) =>
      server.visit({}, url, headers),
    ),
  );
  expect(new Set(pages.map(({ status, text }) => status + text)).size).toBe(1);
  expect(pages[0].headers).toMatchObject({ 'content-language': language, vary: 'accept-language' });
  for (const part of [
    `<html lang="${language}">`,
    `<h1>${title}`,
    '<header>Light &#38; &#60;Power&#62;</header>',
    'href="https://utility.example/help?a=&#34;b&#34;"',
  ]) {
    expect(pages[0].text).toContain(part);
  }
});

it('refuses a help link that would run a script', async () => {
  await expect(startServer({ settings: { ESPI_HELP_URL: 'javascript:alert(1)' } })).rejects.toThrow('ESPI_HELP_URL');
});
