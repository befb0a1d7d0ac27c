/** `type=value`, and then what follows it: `+` within one part of the name, `,` between two, or the end. */
const ATTRIBUTE = /\s*([\w.-]+)\s*=((?:\\.|[^\\,+])*)([,+]|$)/gy;

/**
 * Reads a name in the form of RFC 4514 into one string for each of its parts, such that equal names give equal
 * strings whatever their letter case, spacing and escapes (RFC 4517 §4.2.15). Undefined if it is no such name.
 */
export function parseDistinguishedName(text: string): string[] | undefined {
  const parts: string[] = [];
  let attributes: string[] = [];
  for (const [, type = '', value = '', separator] of text.matchAll(ATTRIBUTE)) {
    attributes.push(`${type}=${unescapeValue(value).trim().replace(/\s+/g, ' ')}`.toLowerCase());
    if (separator === '+') continue;
    parts.push(JSON.stringify(attributes.sort()));
    attributes = [];
    if (separator === '') return parts;
  }
  return undefined;
}

function unescapeValue(value: string): string {
  return value.replace(/((?:\\[\da-f]{2})+)|\\(.)/gi, (_, hex: string | undefined, character: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : character,
  );
}
