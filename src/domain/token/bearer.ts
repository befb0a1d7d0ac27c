import { OAuthError } from '../errors.js';

export function invalidToken(problem = 'the token is wrong, expired or revoked'): OAuthError {
  return new OAuthError('invalid_token', problem);
}

export function refuseToken(): never {
  throw invalidToken();
}

/** The same for a resource that is somebody else's and for one that does not exist, so that ids cannot be probed. */
export function refuseResource(): never {
  throw new OAuthError('insufficient_scope', 'this token gives no access to that resource');
}

/** The token of an `Authorization` header (RFC 6750 §2.1, RFC 9449 §7.1). */
export function readAuthorization(header: string | undefined): { readonly text: string; readonly dpop: boolean } {
  const [, scheme, text] = /^(bearer|dpop) +(\S+)$/i.exec(header ?? '') ?? [];
  if (!scheme || !text) throw invalidToken('an access token is required');
  return { text, dpop: scheme.toLowerCase() === 'dpop' };
}

/** For a token that is never bound to a key. Under the DPoP scheme it would claim a proof that nobody checks. */
export function readUnboundToken(header: string | undefined): string {
  const { text, dpop } = readAuthorization(header);
  if (dpop) throw invalidToken('this token is not bound to a key, so it goes under the Bearer scheme');
  return text;
}
