/** Whether text has no control character and no broken surrogate, so that any store, log or terminal can take it. */
export function isPlainText(text: string): boolean {
  return !/[\p{Cc}\p{Cs}]/u.test(text);
}

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\/[^\s/\\][^\s\\]*$/i.test(text) && isPlainText(text) && isUrl(text);
}

/** On Node 20, `URL.canParse` starts to refuse letters such as `é` once it has been called often enough to be optimised. */
export function isUrl(text: string): boolean {
  try {
    return Boolean(new URL(text));
  } catch {
    return false;
  }
}

function isLoopbackUrl(text: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(new URL(text).hostname);
}

export function isHttpsOrLoopback(text: string): boolean {
  return isHttpUrl(text) && (new URL(text).protocol === 'https:' || isLoopbackUrl(text));
}

export function isJsonObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Compares plain data by its content. The order of an object's members counts. */
export function sameJson(a: unknown, b: unknown): boolean {
  return JSON.stringify(a) === JSON.stringify(b);
}

/** The members that have a value. Spreading an object with undefined members would blank those of the object before it. */
export function withoutUndefined(fields: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

/** Control characters but the line feed, and those that reorder a line, break it, or cannot be seen. */
const UNPRINTABLE = /[^\P{Cc}\n]|[\p{Bidi_Control}\p{Zl}\p{Zp}\u200b\u2060-\u2064\ufeff\u{e0000}-\u{e007f}]/gu;

/**
 * A terminal acts on control characters, so a client's name could move the cursor or reorder a line. This escapes them
 * as JSON does, so JSON text stays valid and means the same.
 */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
  );
}

const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true });

/** The JSON object that the bytes hold, or undefined if they hold anything else. */
export function readJsonObject(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(STRICT_UTF8.decode(bytes));
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
