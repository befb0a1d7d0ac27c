import { allowInsecureRequests, ClientSecretBasic, type Configuration, discovery } from 'openid-client';

export interface Credentials {
  readonly id: string;
  readonly secret: string;
}

/** Reads the authorization server's metadata on first use, when it is sure to be listening. */
export function lazyDiscovery(issuer: string, client: Credentials): () => Promise<Configuration> {
  let configuration: Configuration | undefined;
  return async () => {
    // Plain http is for a demo on loopback only.
    const options = {
      algorithm: 'oauth2' as const,
      execute: issuer.startsWith('http:') ? [allowInsecureRequests] : [],
    };
    configuration ??= await discovery(new URL(issuer), client.id, undefined, ClientSecretBasic(client.secret), options);
    return configuration;
  };
}
