import type { Client } from '../client/client.js';
import { type Instant, toSeconds } from '../time.js';
import { type Binding, tokenTypeOf } from './binding.js';
import type { ResourceUris } from './resource-uris.js';

/** RFC 6749 §5.1, with ESPI's URIs. */
export interface TokenResponse extends Partial<ResourceUris> {
  readonly access_token: string;
  readonly token_type: 'Bearer' | 'DPoP';
  readonly expires_in: number;
  readonly refresh_token?: string;
  readonly scope: string;
}

/** RFC 7662 §2.2 */
export type Introspection = { readonly active: false } | ActiveIntrospection;

interface ActiveIntrospection extends Partial<ResourceUris> {
  readonly active: true;
  readonly scope: string;
  readonly client_id: string;
  readonly sub: string;
  readonly token_type: string;
  readonly iat?: number;
  readonly exp: number;
  readonly iss: string;
  readonly cnf?: Binding;
  readonly usage_points?: readonly string[];
}

/** What a token allows, and for how long. */
export interface TokenClaims {
  readonly scope: string;
  readonly binding?: Binding;
  readonly issuedAt: Instant;
  readonly expiresAt: Instant;
}

export interface LiveToken {
  readonly use: 'access' | 'refresh';
  /** An older record does not say when the refresh token before the newest was issued. */
  readonly claims: Omit<TokenClaims, 'issuedAt'> & { readonly issuedAt?: Instant };
  readonly clientId: string;
  /** The customer, or the client itself for a client token. */
  readonly subject: string;
  readonly uris?: ResourceUris;
  readonly usagePoints?: readonly string[];
}

export const INACTIVE: Introspection = { active: false };

export function tokenResponse(
  tokens: { readonly accessToken: string; readonly refreshToken?: string },
  claims: TokenClaims,
  uris: ResourceUris | undefined,
  now: Instant,
): TokenResponse {
  return {
    access_token: tokens.accessToken,
    token_type: tokenTypeOf(claims.binding),
    expires_in: Math.max(1, toSeconds(claims.expiresAt - now)),
    refresh_token: tokens.refreshToken,
    scope: claims.scope,
    resourceURI: uris?.resourceURI,
    authorizationURI: uris?.authorizationURI,
    customerResourceURI: uris?.customerResourceURI,
  };
}

/** A client sees its own tokens. A resource server sees every access token, and never a refresh token. */
export function introspectionFor(caller: Client, token: LiveToken, issuer: string): Introspection {
  const isResourceServer = caller.metadata.resource_server && caller.status === 'production';
  if (isResourceServer ? token.use === 'refresh' : token.clientId !== caller.id) return INACTIVE;
  const { claims, uris } = token;
  return {
    active: true,
    scope: claims.scope,
    client_id: token.clientId,
    sub: token.subject,
    token_type: token.use === 'refresh' ? 'refresh_token' : tokenTypeOf(claims.binding),
    iat: claims.issuedAt && toSeconds(claims.issuedAt),
    exp: toSeconds(claims.expiresAt),
    iss: issuer,
    cnf: claims.binding,
    resourceURI: uris?.resourceURI,
    authorizationURI: uris?.authorizationURI,
    customerResourceURI: uris?.customerResourceURI,
    usage_points: isResourceServer ? token.usagePoints : undefined,
  };
}
