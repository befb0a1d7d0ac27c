import { hmac, sameDigest } from '../digest.js';
import { readJsonObject } from '../text.js';
import { HandoffError } from './handoff.js';

export const MIN_KEY_LENGTH = 32;

export function isLongEnough(key: string): boolean {
  return [...key].length >= MIN_KEY_LENGTH;
}

export function signPayload(payload: object, key: string): string {
  const body = Buffer.from(JSON.stringify(payload)).toString('base64url');
  return `${body}.${hmac(key, body)}`;
}

/** Verifies first and parses second, so that unsigned bytes never reach the JSON parser. */
export function verifyPayload(token: unknown, keys: readonly string[]): Record<string, unknown> {
  const [, body, signature] = (typeof token === 'string' && /^([\w-]+)\.([\w-]+)$/.exec(token)) || [];
  if (!body || !signature) throw new HandoffError('malformed', 'A handoff is two base64url segments');
  if (!keys.some((key) => sameDigest(hmac(key, body), signature))) {
    throw new HandoffError('signature', 'The signature matches no key');
  }
  const payload = readJsonObject(Buffer.from(body, 'base64url'));
  if (!payload) throw new HandoffError('malformed', 'The payload is not a JSON object');
  return payload;
}
