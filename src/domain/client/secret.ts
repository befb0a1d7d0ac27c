import * as z from 'zod';
import { sameDigest, sha256 } from '../digest.js';
import { DAY, type Instant, SECOND, toSeconds } from '../time.js';
import { plainText } from '../validation.js';
import type { StoredSecret } from './client.js';

const FAST = 'sha256:';
/** Each live secret is tried on every request, so their number is bounded. */
const MAX_OLD_SECRETS = 4;

export const secretRotationSchema = z.strictObject({
  client_secret: plainText(1024).optional().describe('Generated when absent'),
  overlap_seconds: z
    .number()
    .int()
    .min(0)
    .max(toSeconds(366 * DAY))
    .default(toSeconds(DAY))
    .describe("How long the old secret still works. 0 also ends the client's own tokens"),
});

/** A generated secret has 256 random bits, which no slow hash could make harder to guess. */
export function hashGeneratedSecret(secret: string): string {
  return FAST + sha256(secret);
}

export function isGenerated({ hash }: StoredSecret): boolean {
  return hash.startsWith(FAST);
}

export function matchesGenerated(secret: string, stored: StoredSecret): boolean {
  return sameDigest(hashGeneratedSecret(secret), stored.hash);
}

export function liveSecrets(secrets: readonly StoredSecret[], now: Instant): StoredSecret[] {
  return secrets.filter(({ expiresAt }) => expiresAt === undefined || now < expiresAt);
}

/** Puts a new secret first, and ends the others when the overlap does, unless they end sooner. */
export function withNewSecret(
  secrets: readonly StoredSecret[],
  hash: string,
  overlapSeconds: number,
  now: Instant,
): StoredSecret[] {
  const end = now + overlapSeconds * SECOND;
  const older = secrets.map((secret) => ({ hash: secret.hash, expiresAt: Math.min(secret.expiresAt ?? end, end) }));
  return [{ hash }, ...liveSecrets(older, now).slice(0, MAX_OLD_SECRETS)];
}
