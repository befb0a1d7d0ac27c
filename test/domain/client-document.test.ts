import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { readClientFile } from '../../src/domain/client/client-file.js';
import { readClientDocument } from '../../src/domain/client/document.js';
import { holdsPrivateKey } from '../../src/domain/client/jwks.js';
import { clientViewSchema, toClientView } from '../../src/domain/client/view.js';
import { warningsAbout } from '../../src/domain/client/warnings.js';
import { CALLBACK, NOW, sampleClient, thrownBy } from './support.js';

const APP = { client_id: 'app', redirect_uris: [CALLBACK], scope: 'FB=4' };

describe('a client document', () => {
  it('is read without stray spaces and repeats, and null resets a field', () => {
    const document = {
      client_id: ' app ',
      client_secret: 'a secret',
      status: ' on_hold',
      scope: ' FB=4 ; HistoryLength=1|FB=5 ',
      grant_types: ['refresh_token ', 'refresh_token'],
      token_endpoint_auth_method: ' client_secret_post',
      require_pkce: null,
    };
    expect(readClientDocument(document)).toEqual({
      id: 'app',
      secret: 'a secret',
      status: 'on_hold',
      metadata: {
        scope: 'FB=4;HistoryLength=1 FB=5',
        grant_types: ['refresh_token'],
        redirect_uris: [],
        token_endpoint_auth_method: 'client_secret_post',
        resource_server: false,
        require_pkce: false,
        allow_query_parameters: false,
        revoke_on_code_replay: true,
        require_pushed_authorization_requests: false,
        dpop_bound_access_tokens: false,
        tls_client_certificate_bound_access_tokens: false,
        require_client_certificate: false,
      },
    });
  });

  it.each([
    [{ client_scope: 'Admin_Access' }, ['client_credentials']],
    [{ redirect_uris: [CALLBACK], resource_server: true }, ['authorization_code', 'refresh_token']],
  ])('with %j has the grants %j', (document, grants) => {
    expect(readClientDocument(document).metadata.grant_types).toEqual(grants);
  });

  it.each([
    [[], 'a client must be a JSON object'],
    [{}, 'redirect_uris: the authorization_code grant needs at least one'],
    [
      { ...APP, redirect_uris: ['https://app.example/é'] },
      'redirect_uris[0]: must be ASCII without spaces; percent-encode the rest',
    ],
    [{ ...APP, logo_uri: 'javascript:alert(1)' }, 'logo_uri: must be an http or https URL'],
    [{ ...APP, tls_client_auth_san_ip: 'a' }, 'tls_client_auth_san_ip: must be an IP address'],
    [
      { ...APP, tls_client_auth_subject_dn: 'app' },
      'tls_client_auth_subject_dn: must be a name such as CN=app,O=Example',
    ],
    [
      { ...APP, client_secret: 's', token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_ip: '::1' },
      'client_secret: tls_client_auth uses no secret',
    ],
    [
      { ...APP, token_endpoint_auth_method: 'self_signed_tls_client_auth' },
      'jwks: self_signed_tls_client_auth needs a key with its certificate in x5c',
    ],
    [{ ...APP, jwks: { keys: [{ kty: 'EC', x: [{}] }] } }, 'jwks.keys[0]: has a nested member'],
    [
      { ...APP, jwks: { keys: [{ kty: 'EC' }] } },
      'jwks.keys[0]: is not a usable public key, or its x5c is not a certificate',
    ],
  ])('is refused with its cause (%#)', (document, message) => {
    expect(thrownBy(() => readClientDocument(document))).toMatchObject({ name: 'InputError', message });
  });

  it('takes a certificate only beside its own key', () => {
    const [own, other] = JSON.parse(readFileSync('test/fixtures/sample-keys.json', 'utf8'));
    const withKeys = (...keys) =>
      readClientDocument({ ...APP, token_endpoint_auth_method: 'self_signed_tls_client_auth', jwks: { keys } });
    expect(withKeys(own, { ...other, x5c: undefined }).metadata.jwks.keys).toHaveLength(2);
    expect(() => withKeys({ ...other, x5c: own.x5c })).toThrow('has a certificate for another key');
  });

  it.each(['d', 'p', 'q', 'dp', 'dq', 'qi', 'oth', 'k'])(
    'takes a key with the member %s for a private one',
    (member) => {
      expect([holdsPrivateKey({ [member]: 'x' }), holdsPrivateKey({ n: 'x' })]).toEqual([true, false]);
    },
  );

  it('can be made of the view of a client, which shows no hash', () => {
    const client = sampleClient(
      {},
      { secrets: [{ hash: 'new' }, { hash: 'old', expiresAt: NOW }], updatedAt: NOW + 1000 },
    );
    const view = clientViewSchema.parse(toClientView(client, NOW, 'generated'));
    expect(view).toMatchObject({
      client_id: 'app',
      client_secret: 'generated',
      status: 'production',
      created_at: '2027-01-15T09:30:00.000Z',
      updated_at: '2027-01-15T09:30:01.000Z',
    });
    expect(toClientView(client, NOW).secrets).toEqual([
      { expires_at: null },
      { expires_at: '2027-01-15T09:30:00.000Z' },
    ]);
    expect(readClientDocument({ ...view, version: 'v', warnings: [], pending_changes: {} }).metadata).toEqual(
      client.metadata,
    );
  });
});

it.each([
  [{}, { secrets: [{ hash: 'h' }, { hash: 'old', short: true, expiresAt: NOW }] }, undefined],
  [{}, { secrets: [{ hash: 'h' }, { hash: 'old', short: true }] }, /^client_secret: has fewer than 22 characters/],
  [{ grant_types: ['client_credentials'] }, {}, /^client_scope: there is none/],
  [{ grant_types: ['client_credentials'] }, { status: 'revoked' }, undefined],
  [{ client_scope: 'FB=34_35', scope: `FB=4;PreferredAuthEndDate=${NOW / 1000 + 1}` }, {}, undefined],
  [{ scope: `FB=4;PreferredAuthEndDate=${NOW / 1000}` }, {}, /^scope: its PreferredAuthEndDate has passed/],
  [
    { scope: `FB=4;PreferredAuthEndDate=${NOW}` },
    {},
    /^scope: .* not milliseconds, so it ends nothing; divide it by 1000$/,
  ],
  [{ scope: null, client_scope: `FB=35;PreferredAuthEndDate=${NOW}` }, {}, /^client_scope: .* not milliseconds/],
])('a client with %j and %j has the warning %s', (document, fields, warning) => {
  expect(warningsAbout(sampleClient(document, fields), NOW)).toEqual(warning && [expect.stringMatching(warning)]);
});

describe('a clients file', () => {
  it('is not gone through to its end if it is all mistakes', () => {
    const lines = (count) => thrownBy(() => readClientFile(Array(count).fill(7))).message.split('\n');
    expect([lines(100).length, lines(5000).length, lines(5000).at(-1)]).toEqual([101, 102, '  and more']);
  });

  it('holds one client or an array of them', () => {
    expect([APP, [APP, { ...APP, client_id: 'b' }], []].map((input) => [...readClientFile(input).keys()])).toEqual([
      ['app'],
      ['app', 'b'],
      [],
    ]);
  });

  it('is refused whole, with every mistake and the client that has it', () => {
    expect(thrownBy(() => readClientFile([APP, APP, null, { resource_server: true }])).message.split('\n')).toEqual([
      'No client was imported:',
      '  client 2 ("app"): client_id: is given twice',
      '  client 3: a client must be a JSON object',
      '  client 4: client_id: is required',
    ]);
  });
});
