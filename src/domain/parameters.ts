import { unescape as percentDecode } from 'node:querystring';
import { OAuthError } from './errors.js';

export interface Parameter {
  readonly name: string;
  readonly value: string;
  /**
   * The value as its sender wrote it. Decoding loses bytes that are not UTF-8, so `state` is sent back in this form.
   */
  readonly encoded: string;
}

/** The flat parameters of an OAuth request, from a query or a form. */
export class Parameters {
  static readonly NONE = new Parameters([]);

  private constructor(readonly entries: readonly Parameter[]) {}

  /**
   * Reads a query or a form body. Each character of the text stands for one byte, as in Latin-1. Only `&` separates
   * parameters, because ESPI scopes hold unescaped semicolons.
   */
  static parse(text: string): Parameters {
    if (text === '') return Parameters.NONE;
    const entries: Parameter[] = [];
    for (const pair of escapeForUrl(text).split('&')) {
      const equals = pair.indexOf('=');
      // RFC 6749 §3.1: a parameter without a value counts as omitted.
      if (equals < 1 || equals === pair.length - 1) continue;
      const encoded = pair.slice(equals + 1);
      entries.push({ name: formDecode(pair.slice(0, equals)), value: formDecode(encoded), encoded });
    }
    return new Parameters(entries);
  }

  static of(pairs: Iterable<readonly [string, string]>): Parameters {
    const given = [...pairs].filter(([, value]) => value !== '');
    return new Parameters(given.map(([name, value]) => ({ name, value, encoded: formEncode(value) })));
  }

  /** RFC 6749 §3.1 forbids repeats. One with the same value is unambiguous, so it passes. */
  get(name: string): string | undefined {
    let found: string | undefined;
    for (const entry of this.entries) {
      if (entry.name !== name) continue;
      if (found !== undefined && found !== entry.value) throw repeated(name);
      found = entry.value;
    }
    return found;
  }

  require(name: string): string {
    const value = this.get(name);
    if (value === undefined) throw new OAuthError('invalid_request', `${name} is required`);
    return value;
  }

  /** The distinct values of a parameter. */
  all(name: string): string[] {
    return [...new Set(this.entries.filter((entry) => entry.name === name).map((entry) => entry.value))];
  }

  first(name: string): Parameter | undefined {
    return this.entries.find((entry) => entry.name === name);
  }

  refuseRepeatsOf(name: string): void {
    this.get(name);
  }

  concat(other: Parameters): Parameters {
    return other.entries.length === 0 ? this : new Parameters([...this.entries, ...other.entries]);
  }
}

/** Some clients send a `scope` parameter for each scope. */
export function scopesIn(parameters: Parameters): string | undefined {
  return parameters.all('scope').join('|') || undefined;
}

function repeated(name: string): OAuthError {
  return new OAuthError('invalid_request', `${name} is given twice with different values`);
}

/** Escapes the bytes that may not stand in a query, and leaves every other as it is. */
export function escapeForUrl(text: string): string {
  return text.replace(
    /[^\w!$&'()*+,./:;=?@~%-]|%(?![\da-f]{2})/gi,
    (byte) => `%${(byte.charCodeAt(0) & 0xff).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

export function formDecode(text: string): string {
  return /[%+]/.test(text) ? percentDecode(text.replaceAll('+', ' ')) : text;
}

export function formEncode(text: string): string {
  return encodeURIComponent(text.toWellFormed());
}
