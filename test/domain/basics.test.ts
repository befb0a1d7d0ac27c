import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { hmac, sameDigest, sha256 } from '../../src/domain/digest.js';
import { InputError, messageOf, OAuthError, RateLimitError, UnavailableError } from '../../src/domain/errors.js';
import { KEY_PURPOSES, newestFirst } from '../../src/domain/key/key.js';
import { pageFields, pageSchema, readAllPages, readCursor, toPage } from '../../src/domain/paging.js';
import {
  isHttpsOrLoopback,
  isHttpUrl,
  isPlainText,
  printable,
  readJsonObject,
  withoutUndefined,
} from '../../src/domain/text.js';
import { includingUnreadable, UnreadableRecord, UnreadableRecordsError } from '../../src/domain/unreadable.js';
import { plainText, trimmedText, validate } from '../../src/domain/validation.js';
import { thrownBy } from './support.js';

describe('digests', () => {
  it('are SHA-256 and its HMAC, in base64url', () => {
    // FIPS 180-2, appendix B.1, and RFC 4231 §4.3
    const hex = (digest) => Buffer.from(digest, 'base64url').toString('hex');
    expect(hex(sha256('abc'))).toBe('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad');
    expect(hex(hmac('Jefe', 'what do ya want for nothing?'))).toBe(
      '5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843',
    );
  });

  it('are the same only in every character and in length', () => {
    expect(
      ['abc', 'xbc', 'abx', 'ab', 'abcd', 'abc\0', ''].filter(
        (other) => sameDigest('abc', other) || sameDigest(other, 'abc'),
      ),
    ).toEqual(['abc']);
  });
});

describe('errors', () => {
  it('keep an OAuth description to the characters and the length that may be sent', () => {
    expect(new OAuthError('invalid_scope', 'a "b"\\\n é~!#[]').message).toBe('a ?b??? ?~!#[]');
    expect(new OAuthError('invalid_scope', 'x'.repeat(1001)).message).toHaveLength(1000);
  });

  it('have names and members that callers tell them apart by', () => {
    expect(
      [new InputError('m'), new RateLimitError(7), new UnavailableError('Redis')].map((error) => ({
        ...error,
        message: error.message,
      })),
    ).toEqual([
      { name: 'InputError', kind: 'invalid', message: 'm' },
      { name: 'RateLimitError', retryAfterSeconds: 7, message: 'Too many requests' },
      { name: 'UnavailableError', message: 'Redis is unavailable' },
    ]);
  });

  it('give the reason of an outage, even from a failure to connect that has no message of its own', () => {
    const cause = new AggregateError([new Error('refused')]);
    expect(new UnavailableError('Redis', cause)).toMatchObject({ message: 'Redis is unavailable: refused', cause });
    expect([new AggregateError([cause], 'its own'), new Error(''), 'text'].map(messageOf)).toEqual([
      'its own',
      '',
      'text',
    ]);
  });
});

describe('text', () => {
  it('is plain without control characters and broken surrogates', () => {
    expect(['顧客 🔌', 'a\0', 'a\n', '\u009b', '\ud800'].filter(isPlainText)).toEqual(['顧客 🔌']);
  });

  it('is printed with whatever a terminal would act on or hide escaped, and stays the same JSON', () => {
    const text = 'é🔌\n\u202e\u009b\u001b\u007f\u2028\u2029\u200b\u2062\ufeff\u{e0041}';
    expect(printable(text)).toBe('é🔌\n\\u202e\\u009b\\u001b\\u007f\\u2028\\u2029\\u200b\\u2062\\ufeff\\udb40\\udc41');
    expect(JSON.parse(printable(JSON.stringify(text)))).toBe(text);
  });

  it('leaves out the members that are undefined, and keeps null', () => {
    expect(Object.entries(withoutUndefined({ a: undefined, b: null }))).toEqual([['b', null]]);
  });

  it('is an HTTP URL only in a form that every parser reads alike', () => {
    expect(['https://a', 'HTTP://a.example/b?c'].every(isHttpUrl)).toBe(true);
    const others = [
      'ftp://a',
      'blob:https://a',
      'https:///a',
      'https://a b',
      'https://a\\@b',
      'https://a/\0',
      'https://[',
      'https://',
    ];
    expect(others.filter(isHttpUrl)).toEqual([]);
  });

  it('may be plain http on loopback alone', () => {
    const loopback = ['localhost', 'app.localhost', '127.0.0.1', '127.10.20.30', '[::1]'];
    const others = [
      'a.example',
      'localhost.example',
      'notlocalhost',
      '127.0.0.1.example',
      '10.0.0.1',
      '[::2]',
      'localhost@a.example',
    ];
    expect([...loopback, ...others].filter((host) => isHttpsOrLoopback(`http://${host}/`))).toEqual(loopback);
    expect(['https://a.example', 'localhost'].map(isHttpsOrLoopback)).toEqual([true, false]);
  });

  it('is a JSON object only if it is one, in valid UTF-8', () => {
    expect(readJsonObject(Buffer.from('{"a":"é"}'))).toEqual({ a: 'é' });
    const others = [
      ...['[]', 'null', '"a"', '{', ''].map((text) => Buffer.from(text)),
      Buffer.from('{"a":"é"}', 'latin1'),
    ];
    expect(others.map(readJsonObject)).toEqual(Array(6).fill(undefined));
  });
});

describe('paging', () => {
  const page = (records) =>
    toPage(
      records,
      2,
      (record) => `position ${record}`,
      (record) => record * 10,
    );

  it('gives a cursor only if there is a record beyond the page', () => {
    expect(page([1, 2])).toEqual({ items: [10, 20], next_cursor: null });
    const { items, next_cursor } = pageSchema(z.number()).parse(page([1, 2, 3]));
    expect([items, readCursor(next_cursor), readCursor(undefined)]).toEqual([[10, 20], 'position 2', undefined]);
  });

  it('names the rows that cannot be read, and goes on after one', async () => {
    const bad = new UnreadableRecord('consent', 'c', 'its position');
    const error = new UnreadableRecordsError([1, bad, 3, new UnreadableRecord('client', 'app')]);
    expect(error).toMatchObject({
      name: 'UnavailableError',
      message: 'The consent c, client app is unavailable: what is stored cannot be read',
    });
    const { items, unreadable, next_cursor } = page(await includingUnreadable(Promise.reject(error)));
    expect([items, unreadable, readCursor(next_cursor)]).toEqual([[10], ['c'], 'its position']);
    expect(await includingUnreadable(Promise.resolve([1]))).toEqual([1]);
    await expect(includingUnreadable(Promise.reject(new UnavailableError('Redis')))).rejects.toThrow('Redis');
  });

  it('reads all the pages of a list as one', async () => {
    const pages = {
      first: { items: [1], next_cursor: 'second' },
      second: { items: [2], unreadable: ['x'], next_cursor: null },
    };
    expect(await readAllPages(async (cursor = 'first') => pages[cursor])).toEqual({ items: [1, 2], unreadable: ['x'] });
  });

  it.each(['junk', btoa('{"after":7}')])('refuses the cursor %s', (cursor) => {
    expect(() => readCursor(cursor)).toThrow('cursor: is not one that a list returned');
  });

  it('takes a limit from 1 to 1,000, as a number or as digits', () => {
    expect([1, '1000', 0, 1001, 1.5].map((limit) => pageFields.limit.safeParse(limit).data)).toEqual([
      1,
      1000,
      undefined,
      undefined,
      undefined,
    ]);
    expect(['abc', ''].map((cursor) => pageFields.cursor.safeParse(cursor).success)).toEqual([true, false]);
  });
});

it('names every wrong field of an input at once', () => {
  const schema = z.strictObject({
    a: z.string(),
    b: z.array(plainText(3)),
    c: z.boolean(),
    d: trimmedText(1),
    e: z.enum(['x']),
  });
  const error = thrownBy(() => validate(schema, { b: ['', 'long', '\n'], c: 1, d: ' d ', e: 'y', f: 1 }));
  expect(error.message.split('; ')).toEqual([
    'a: is required',
    'b[0]: must not be empty',
    'b[1]: must have at most 3 characters',
    'b[2]: must not hold control characters',
    'c: expected boolean, received number',
    'e: expected "x"',
    'f: unknown field',
  ]);
  expect(error.problems.map(({ field }) => field).join('')).toBe('abbbcef');
  expect(() => validate(schema, 7)).toThrow(/^expected object/);
});

it('finds the keys of one purpose, the newest first', () => {
  const keys = [
    ['audit', 2],
    ['receipt', 3],
    ['audit', 10],
    ['audit', 1],
  ].map(([purpose, generation]) => ({ purpose, generation }));
  expect(KEY_PURPOSES.map((purpose) => newestFirst(keys, purpose).map((key) => key.generation))).toEqual([
    [3],
    [10, 2, 1],
  ]);
});
