import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Parameters, scopesIn } from '../../src/domain/parameters.js';
import { refuseRepeatedTokenParameters } from '../../src/domain/token/query-parameters.js';

it('is flat, splits at & alone, and takes an empty value as absent', () => {
  const parameters = Parameters.parse('scope=FB=4;BR=1&b[c]=3&empty=&bare&a=x+y%2B');
  expect(parameters.entries.map(({ name, value }) => [name, value])).toEqual([
    ['scope', 'FB=4;BR=1'],
    ['b[c]', '3'],
    ['a', 'x y+'],
  ]);
});

it('passes a repeat with the same value, and refuses one with another', () => {
  expect(Parameters.parse('a=1&a=%31').get('a')).toBe('1');
  expect(() => Parameters.parse('a=1&a=2').get('a')).toThrow(/twice/);
});

it('agrees with the platform on well-formed text', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary', minLength: 1 }), (value) => {
      expect(Parameters.parse(new URLSearchParams({ value }).toString()).get('value')).toBe(value);
    }),
  );
});

it('reads any bytes, and keeps a form of them that is safe in a URL', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const { encoded } = Parameters.parse(`a=x${Buffer.from(bytes).toString('latin1')}`).first('a');
      expect(encoded).toMatch(/^([^\0- "#%&<>\\\x7f-\uffff]|%[\da-f]{2})+$/i);
    }),
  );
});

it('refuses any repeat with another value where it is asked to, across the body and the query', () => {
  const both = (body, query) => Parameters.parse(body).concat(Parameters.parse(query));
  expect(() =>
    refuseRepeatedTokenParameters(both('code=1&scope=a&resource=a', 'code=1&scope=b&resource=b')),
  ).not.toThrow();
  expect(() => refuseRepeatedTokenParameters(both('code=1', 'code=2'))).toThrow(
    'code is given twice with different values',
  );
  expect([scopesIn(both('scope=a', 'scope=b&scope=a')), scopesIn(both('', ''))]).toEqual(['a|b', undefined]);
  expect([both('a=1', '').all('a'), both('a=1&b=3', 'a=2&a=1').all('a')]).toEqual([['1'], ['1', '2']]);
});

it('takes pairs as a form would have them, less the empty ones', () => {
  expect(
    Parameters.of([
      ['a', 'x y\ud800'],
      ['b', ''],
    ]).entries,
  ).toEqual([{ name: 'a', value: 'x y\ud800', encoded: 'x%20y%EF%BF%BD' }]);
});

it('escapes a stray percent sign and a raw byte, and passes over a value without a name', () => {
  expect(Parameters.parse('=x&a=%4%41\n\xe9').entries.map(({ encoded }) => encoded)).toEqual(['%254%41%0A%E9']);
});
