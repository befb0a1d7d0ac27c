/** Whether text has no control character and no broken surrogate, so that any store, log or terminal can take it. */
export function isPlainText(text: string): boolean {
  return !/[\p{Cc}\p{Cs}]/u.test(text);
}

export function isHttpUrl(text: string): boolean {
  return /^https?:\/\/[^\s/\\][^\s\\]*$/i.test(text) && isPlainText(text) && URL.canParse(text);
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

/** The JSON object that the bytes hold, or undefined if they hold anything else. */
export function readJsonObject(bytes: Uint8Array): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
    return isJsonObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
