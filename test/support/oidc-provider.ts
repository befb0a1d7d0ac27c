import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { onTestFinished } from 'vitest';
import { freePort } from './ports.js';

/** A real oidc-provider on loopback, at which whoever `signedIn.account` names is signed in and approves at once. */
export async function startProvider(configuration, signedIn) {
  const port = await freePort();
  const key = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  const provider = new Provider(`http://127.0.0.1:${port}`, {
    features: { devInteractions: { enabled: false } },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId, ...signedIn.claims }) }),
    cookies: { keys: ['a-sample-cookie-key'] },
    jwks: { keys: [key] },
    ...configuration,
  });
  const handle = provider.callback();
  const server = createServer(async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return handle(request, response);
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId: signedIn.account, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId: signedIn.account },
      consent: { grantId: await grant.save() },
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return provider;
}

/** Follows a browser's redirects within a provider, and gives the URL to which it is sent on. */
export async function throughProvider(provider, start) {
  const cookies = new Map();
  let url = String(start);
  while (url.startsWith(provider.issuer)) {
    const response = await fetch(url, { redirect: 'manual', headers: { cookie: [...cookies.values()].join('; ') } });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
    if (!response.headers.has('location')) throw new Error(`The provider answered: ${await response.text()}`);
    url = new URL(response.headers.get('location'), url).href;
  }
  return new URL(url);
}
