/**
 * Parses JSON, and gives every number as the text that was written. A customer's id may be a 64-bit integer, which a
 * JavaScript number would round into another customer's. Undefined if the text is not JSON.
 */
export function parseKeepingDigits(json: string): unknown {
  try {
    return JSON.parse(json.replace(STRINGS_AND_NUMBERS, (token) => (token.startsWith('"') ? token : `"${token}"`)));
  } catch {
    return undefined;
  }
}

/** A string need not be closed, so that one which is not takes a single pass to find. */
const STRINGS_AND_NUMBERS = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.eE+-]*/g;
