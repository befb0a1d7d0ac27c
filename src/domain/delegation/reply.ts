import type { OAuthError } from '../errors.js';
import { formDecode, formEncode } from '../parameters.js';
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

/**
 * Every reply names the issuer (RFC 9207 §2). The redirect URI keeps its own query (RFC 6749 §3.1.2), except for a
 * parameter that the reply has too: none may come twice (§3.1), and a client would read either.
 */
function reply({ redirectUri, encodedState }: ReplyAddress, issuer: string, outcome: string): string {
  const state = encodedState === undefined ? '' : `&state=${encodedState}`;
  const added = `${outcome}${state}&iss=${formEncode(issuer)}`;
  const mark = redirectUri.indexOf('?');
  if (mark < 0) return `${redirectUri}?${added}`;
  const nameOf = (pair: string): string => formDecode(pair.replace(/=.*/, ''));
  const taken = added.split('&').map(nameOf);
  const own = redirectUri
    .slice(mark + 1)
    .split('&')
    .filter((pair) => !taken.includes(nameOf(pair)));
  return `${redirectUri.slice(0, mark)}?${[...own, added].join('&')}`;
}
