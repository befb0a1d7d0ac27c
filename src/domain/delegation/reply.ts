import type { OAuthError } from '../errors.js';
import { formEncode } from '../parameters.js';
import type { ReplyAddress } from './authorization-request.js';

/** RFC 6749 §4.1.2 */
export function codeReply(address: ReplyAddress, issuer: string, code: string): string {
  return reply(address, issuer, `code=${code}`);
}

/** RFC 6749 §4.1.2.1 */
export function errorReply(address: ReplyAddress, issuer: string, error: OAuthError): string {
  return reply(address, issuer, `error=${error.code}&error_description=${formEncode(error.message)}`);
}

/** RFC 6749 §4.1.2.1 */
export function denialReply(address: ReplyAddress, issuer: string): string {
  return reply(address, issuer, 'error=access_denied');
}

/** The redirect URI keeps its own query (RFC 6749 §3.1.2), and every reply names the issuer (RFC 9207 §2). */
function reply({ redirectUri, encodedState }: ReplyAddress, issuer: string, outcome: string): string {
  const state = encodedState === undefined ? '' : `&state=${encodedState}`;
  return `${redirectUri}${redirectUri.includes('?') ? '&' : '?'}${outcome}${state}&iss=${formEncode(issuer)}`;
}
