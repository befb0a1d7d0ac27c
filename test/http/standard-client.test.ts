import { exportJWK } from 'jose';
import * as oauth from 'openid-client';
import { expect, it } from 'vitest';
import { freePort } from '../support/ports.js';
import { APP, CLIENTS, REDIRECT_URI, SCOPE } from '../support/samples.js';
import { startServer } from '../support/server.js';

const discover = (server, id, authentication) =>
  oauth.discovery(new URL(server.issuer), id, undefined, authentication, {
    algorithm: 'oauth2',
    execute: [oauth.allowInsecureRequests],
  });

async function pkceRequest() {
  const [pkceCodeVerifier, state] = [oauth.randomPKCECodeVerifier(), oauth.randomState()];
  const code_challenge = await oauth.calculatePKCECodeChallenge(pkceCodeVerifier);
  return {
    checks: { pkceCodeVerifier, expectedState: state },
    parameters: { redirect_uri: REDIRECT_URI, scope: SCOPE, state, code_challenge, code_challenge_method: 'S256' },
  };
}

it.each([
  ['', oauth.ClientSecretBasic],
  ['/green/button', oauth.ClientSecretPost],
])(
  'openid-client discovers the issuer at "%s", and runs every grant, introspection and revocation',
  async (path, method) => {
    const port = await freePort();
    const server = await startServer({
      settings: { ESPI_ISSUER: `http://127.0.0.1:${port}${path}`, ESPI_PORT: String(port) },
    });
    const config = await discover(server, 'app', method(server.secrets.app));
    const { checks, parameters } = await pkceRequest();

    const callback = await server.authorize(oauth.buildAuthorizationUrl(config, parameters).href);
    const first = await oauth.authorizationCodeGrant(config, new URL(callback.location), checks);
    expect(first).toMatchObject({
      token_type: 'bearer',
      scope: SCOPE,
      resourceURI: expect.stringContaining('/Batch/Subscription/'),
    });

    const second = await oauth.refreshTokenGrant(config, first.refresh_token);
    expect(await oauth.tokenIntrospection(config, second.access_token)).toMatchObject({
      active: true,
      sub: '42',
      iss: server.issuer,
    });
    await oauth.tokenRevocation(config, second.refresh_token);
    expect(await oauth.tokenIntrospection(config, second.access_token)).toEqual({ active: false });
    await expect(oauth.refreshTokenGrant(config, second.refresh_token)).rejects.toMatchObject({
      error: 'invalid_grant',
    });
    expect((await oauth.clientCredentialsGrant(config)).scope).toBe('FB=34_35');
  },
);

it('openid-client completes a flow with PAR, private_key_jwt and DPoP together', async () => {
  const signing = await oauth.randomDPoPKeyPair('PS256');
  const strict = {
    token_endpoint_auth_method: 'private_key_jwt',
    require_pushed_authorization_requests: true,
    dpop_bound_access_tokens: true,
    require_pkce: true,
  };
  const server = await startServer({
    // The library dates its proofs and assertions by the real time.
    clock: { now: Date.now },
    clients: [{ ...APP, ...strict, jwks: { keys: [await exportJWK(signing.publicKey)] } }, ...CLIENTS.slice(1)],
  });
  const config = await discover(server, 'app', oauth.PrivateKeyJwt(signing.privateKey));
  const DPoP = oauth.getDPoPHandle(config, await oauth.randomDPoPKeyPair());
  const { checks, parameters } = await pkceRequest();

  const callback = await server.authorize(
    (await oauth.buildAuthorizationUrlWithPAR(config, parameters, { DPoP })).href,
  );
  const first = await oauth.authorizationCodeGrant(config, new URL(callback.location), checks, undefined, { DPoP });
  const second = await oauth.refreshTokenGrant(config, first.refresh_token, undefined, { DPoP });
  expect(second.token_type).toBe('dpop');
  expect((await server.introspect(second.access_token)).json).toMatchObject({
    active: true,
    token_type: 'DPoP',
    cnf: { jkt: await DPoP.calculateThumbprint() },
  });
  await oauth.tokenRevocation(config, second.refresh_token);
  expect(await server.isActive(second.access_token)).toBe(false);
});
