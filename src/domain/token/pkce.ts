import { sameDigest, sha256 } from '../digest.js';
import { OAuthError } from '../errors.js';
import type { Parameters } from '../parameters.js';

/** The challenge of an authorization request, if it has one (RFC 7636 §4.3). */
export function readChallenge(parameters: Parameters, required: boolean): string | undefined {
  const challenge = parameters.get('code_challenge');
  const method = parameters.get('code_challenge_method');
  if (challenge === undefined) {
    if (required || method !== undefined) throw new OAuthError('invalid_request', 'code_challenge is required');
    return undefined;
  }
  if (method !== 'S256') throw new OAuthError('invalid_request', 'code_challenge_method must be S256');
  if (!/^[\w-]{43}$/.test(challenge)) {
    throw new OAuthError('invalid_request', 'code_challenge must be a SHA-256 hash in base64url without padding');
  }
  return challenge;
}

/** RFC 7636 §4.6. A verifier without a challenge is a downgrade, and fails too (RFC 9700 §2.1.1). */
export function verifierMatches(challenge: string | undefined, verifier: string | undefined): boolean {
  if (challenge === undefined || verifier === undefined) return challenge === verifier;
  return /^[\w.~-]{43,128}$/.test(verifier) && sameDigest(sha256(verifier), challenge);
}
