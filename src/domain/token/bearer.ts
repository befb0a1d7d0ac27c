import { OAuthError } from '../errors.js';

export function invalidToken(problem = 'the token is wrong, expired or revoked'): OAuthError {
  return new OAuthError('invalid_token', problem);
}

/** The token of an `Authorization` header (RFC 6750 §2.1, RFC 9449 §7.1). */
export function readAuthorization(header: string | undefined): { readonly text: string; readonly dpop: boolean } {
  const [, scheme, text] = /^(bearer|dpop) +(\S+)$/i.exec(header ?? '') ?? [];
  if (!scheme || !text) throw invalidToken('an access token is required');
  return { text, dpop: scheme.toLowerCase() === 'dpop' };
}
