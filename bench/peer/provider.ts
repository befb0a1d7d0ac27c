import { generateKeyPairSync } from 'node:crypto';
import Provider from 'oidc-provider';
import { REDIRECT_URI } from '../target.js';
import { createAdapter } from './adapter.js';
import { SCOPE, SECRET } from './constants.js';
import type { PeerDatabase } from './database.js';

const YEAR = 365 * 86_400;

/** Stock oidc-provider as a plain OAuth server: opaque tokens, rotation, no ID token, and clients held in memory. */
export function createProvider(issuer: string, database: PeerDatabase): Provider {
  const signingKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  return new Provider(issuer, {
    adapter: createAdapter(database),
    clients: [
      {
        client_id: 'app',
        client_secret: SECRET,
        redirect_uris: [REDIRECT_URI],
        grant_types: ['authorization_code', 'refresh_token', 'client_credentials'],
      },
      { client_id: 'custodian', client_secret: SECRET, redirect_uris: [], response_types: [], grant_types: [] },
    ],
    scopes: [SCOPE],
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      introspection: { enabled: true, allowedPolicy: async (_, client) => client.clientId === 'custodian' },
    },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    expiresWithSession: () => false,
    cookies: { keys: [SECRET] },
    jwks: { keys: [signingKey] },
    ttl: {
      AccessToken: 3600,
      ClientCredentials: 3600,
      AuthorizationCode: 300,
      Interaction: 300,
      Session: 300,
      RefreshToken: YEAR,
      Grant: YEAR,
    },
  });
}

export async function saveGrant(provider: Provider, accountId: string): Promise<string> {
  const grant = new provider.Grant({ accountId, clientId: 'app' });
  grant.addOIDCScope(SCOPE);
  return grant.save();
}
