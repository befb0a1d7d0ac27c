import { createCipheriv, createDecipheriv, createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';
import type { Cipher } from '../../ports/outbound/cipher.js';
import { drawBytes } from './random.js';

const ALGORITHM = 'aes-256-gcm';
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Sealed text is base64url of the IV, the ciphertext and the tag. Each purpose has a key of its own, by HKDF. */
export function createCipher([current, ...previous]: readonly [string, ...string[]]): Cipher {
  const derived = new Map<string, [KeyObject, ...KeyObject[]]>();

  function keysFor(purpose: string): [KeyObject, ...KeyObject[]] {
    const derive = (secret: string): KeyObject =>
      createSecretKey(Buffer.from(hkdfSync('sha256', secret, 'espi-auth', purpose, 32)));
    const keys = derived.get(purpose) ?? [derive(current), ...previous.map(derive)];
    derived.set(purpose, keys);
    return keys;
  }

  return {
    seal(purpose, text) {
      const iv = drawBytes(IV_BYTES);
      const cipher = createCipheriv(ALGORITHM, keysFor(purpose)[0], iv);
      return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url');
    },

    open(purpose, sealed) {
      const bytes = Buffer.from(sealed, 'base64url');
      for (const [index, key] of keysFor(purpose).entries()) {
        const text = decrypt(bytes, key);
        if (text !== undefined) return { text, current: index === 0 };
      }
      return undefined;
    },
  };
}

function decrypt(bytes: Buffer, key: KeyObject): string | undefined {
  try {
    const decipher = createDecipheriv(ALGORITHM, key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
