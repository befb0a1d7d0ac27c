import { generateKeyPairSync } from 'node:crypto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readCredentials } from '../../src/domain/client/credentials.js';
import { parseDistinguishedName } from '../../src/domain/client/distinguished-name.js';
import { clientDocumentSchema, readClientDocument } from '../../src/domain/client/document.js';
import { jwksSchema } from '../../src/domain/client/jwks.js';
import { InputError } from '../../src/domain/errors.js';
import { Parameters } from '../../src/domain/parameters.js';
import { APP } from '../support/samples.js';

const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const jwks = (key) => ({ keys: [key.export({ format: 'jwk' })] });

it('fills in the defaults, and infers the grants from the fields', () => {
  expect(readClientDocument(APP).metadata).toMatchObject({
    grant_types: ['authorization_code', 'refresh_token', 'client_credentials'],
    token_endpoint_auth_method: 'client_secret_basic',
    resource_server: false,
    require_pkce: false,
    allow_query_parameters: false,
    revoke_on_code_replay: true,
  });
  expect(readClientDocument({ resource_server: true }).metadata.grant_types).toEqual([]);
});

it.each([
  [{ redirect_uri: 'https://app.example' }, 'redirect_uri: unknown field'],
  [{ require_pcke: null }, 'require_pcke: unknown field'],
  [{ constructor: null }, 'constructor: unknown field'],
  [{ redirect_uris: ['http://app.example/cb'] }, 'redirect_uris[0]: must be an https URL'],
  [{ redirect_uris: ['http://localhost.app.example/cb'] }, 'redirect_uris[0]: must be an https URL'],
  [{ redirect_uris: ['https://app.example/cb#'] }, 'redirect_uris[0]: must have no fragment'],
  [{ redirect_uris: [], grant_types: ['authorization_code'] }, 'redirect_uris: the authorization_code grant needs'],
  [{ grant_types: ['password'] }, 'grant_types[0]: expected one of'],
  [{ grant_types: [] }, 'grant_types: only a resource server'],
  [{ scope: 'FB=x' }, "scope: the term 'FB=x' must hold numbers"],
  [{ scope: 'authserver.admin' }, 'has no FB term'],
  [{ require_pkce: 'true' }, 'require_pkce: expected boolean'],
  [{ client_name: 'a\u001b[2J' }, 'client_name: must not hold control characters'],
  [{ client_secret: 'secret ' }, 'client_secret: begins or ends with a space'],
  [{ token_endpoint_auth_method: 'none' }, 'token_endpoint_auth_method: expected one of'],
  [{ token_endpoint_auth_method: 'private_key_jwt' }, 'jwks: private_key_jwt needs'],
  [{ token_endpoint_auth_method: 'tls_client_auth' }, 'exactly one of'],
  [{ tls_client_auth_san_dns: 'a.example', tls_client_auth_san_ip: '127.0.0.1' }, 'exactly one of'],
  [
    { token_endpoint_auth_method: 'self_signed_tls_client_auth', jwks: jwks(ec.publicKey) },
    'needs a key with its certificate',
  ],
  [{ jwks_uri: 'https://app.example/jwks' }, 'fetches no URL'],
  [{ jwks: jwks(ec.privateKey) }, 'holds a private or shared key'],
  [{ jwks: { keys: [{ kty: 'oct', k: 'AAAA' }] } }, 'holds a private or shared key'],
  [{ jwks: jwks(generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey) }, 'fewer than 2048 bits'],
])('names the field and the cause (%#)', (fields, message) => {
  expect(() => readClientDocument({ ...APP, ...fields })).toThrow(message);
});

it('reads any document, or refuses it as input', () => {
  const fields = fc.dictionary(fc.constantFrom(...Object.keys(clientDocumentSchema.shape)), fc.jsonValue(), {
    maxKeys: 2,
  });
  fc.assert(
    fc.property(fields, (given) => {
      try {
        readClientDocument({ ...APP, ...given });
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
  );
});

it('compares distinguished names by meaning', () => {
  const name = parseDistinguishedName('CN=Solar\\, Inc,O=Café+OU=Lab');
  expect(parseDistinguishedName('cn = solar\\2c  inc, OU=lab + o=Caf\\C3\\A9')).toEqual(name);
  expect(parseDistinguishedName('O=Café+OU=Lab,CN=Solar\\, Inc')).not.toEqual(name);
  expect(parseDistinguishedName('CN=a\\,O=b')).not.toEqual(parseDistinguishedName('CN=a,O=b'));
  expect(['', 'solar', 'CN=a,'].map(parseDistinguishedName)).toEqual([undefined, undefined, undefined]);
});

it('takes an RSA key from 2048 bits', () => {
  const takes = (modulusLength) => {
    const { publicKey } = generateKeyPairSync('rsa', { modulusLength });
    return jwksSchema.safeParse({ keys: [publicKey.export({ format: 'jwk' })] }).success;
  };
  expect([takes(1024), takes(2048)]).toEqual([false, true]);
});

it('takes no assertion beside a secret', () => {
  const read = (authorization, more) => () =>
    readCredentials(authorization, Parameters.parse(`client_assertion=a${more}`));
  for (const attempt of [read('Basic YTpi', ''), read(undefined, '&client_secret=b')]) {
    expect(attempt).toThrow(
      expect.objectContaining({ code: 'invalid_client', detail: 'an assertion beside a secret' }),
    );
  }
});
