import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import bcrypt from 'bcrypt';
import * as oauth from 'openid-client';
import { expect, it } from 'vitest';
import { backendSettings } from '../support/backends.js';
import { startProvider, throughProvider } from '../support/oidc-provider.js';
import { importClients, run } from '../support/process.js';
import { APP, CLIENTS, REDIRECT_URI, SETTINGS } from '../support/samples.js';
import { startServer } from '../support/server.js';
import { tempFolder } from '../support/temp-folder.js';

it('lets openid-client carry on with the tokens that oidc-provider issued, without a new consent', async () => {
  const [secret, scope] = ['the secret that the Third Party has always had', 'FB=4_5_15'];
  const provider = await startProvider(
    {
      clients: [
        {
          client_id: 'app',
          client_secret: secret,
          redirect_uris: [REDIRECT_URI],
          grant_types: ['authorization_code', 'refresh_token'],
        },
      ],
      scopes: ['openid', scope],
      issueRefreshToken: () => true,
      rotateRefreshToken: true,
    },
    { account: '0042' },
  );
  const connectTo = (issuer, algorithm) =>
    oauth.discovery(new URL(issuer), 'app', undefined, oauth.ClientSecretBasic(secret), {
      algorithm,
      execute: [oauth.allowInsecureRequests],
    });
  const before = await connectTo(provider.issuer, 'oidc');
  const callback = await throughProvider(
    provider,
    oauth.buildAuthorizationUrl(before, { redirect_uri: REDIRECT_URI, scope }),
  );
  const first = await oauth.authorizationCodeGrant(before, callback);

  const settings = { ...SETTINGS, ...(await backendSettings('sqlite')) };
  const secrets = await importClients(settings, [
    { ...APP, client_secret_hash: await bcrypt.hash(secret, 4) },
    CLIENTS[2],
  ]);
  async function moveIn({ refresh_token, access_token }) {
    const [refresh, access] = [
      await provider.RefreshToken.find(refresh_token),
      await provider.AccessToken.find(access_token),
    ];
    const row = {
      client_id: refresh.clientId,
      customer: refresh.accountId,
      scope: refresh.scope,
      approved_at: refresh.iiat,
    };
    const file = join(tempFolder(), 'export.jsonl');
    writeFileSync(file, JSON.stringify({ ...row, refresh_token, access_token, access_token_expires_at: access.exp }));
    return JSON.parse((await run(['authorizations', 'import', file, '--json'], settings)).stdout);
  }
  expect(await moveIn(first)).toMatchObject({ imported: 1 });
  // The old server goes on serving after the first import, and the second brings what has changed.
  const last = await oauth.refreshTokenGrant(before, first.refresh_token);
  expect(await moveIn(last)).toMatchObject({ imported: 0, updated: 1 });

  const server = await startServer({ settings, secrets, clients: [] });
  const after = await connectTo(server.issuer, 'oauth2');
  expect((await server.introspect(last.access_token)).json).toMatchObject({ active: true, sub: '0042', scope });
  await expect(oauth.refreshTokenGrant(after, first.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
  const ours = await oauth.refreshTokenGrant(
    after,
    (await oauth.refreshTokenGrant(after, last.refresh_token)).refresh_token,
  );
  expect(await oauth.tokenIntrospection(after, ours.access_token)).toMatchObject({ active: true, sub: '0042' });
  await oauth.tokenRevocation(after, ours.refresh_token);
  expect(await server.isActive(ours.access_token)).toBe(false);
});
