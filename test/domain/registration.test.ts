import { describe, expect, it } from 'vitest';
import { refuseNewMistakes } from '../../src/domain/client/document.js';
import { readRegistration } from '../../src/domain/client/registration.js';
import { IMPOSSIBLE_END_DATE } from '../../src/domain/scope/end-date.js';
import { CALLBACK, NOW, oauthError, sampleClient, thrownBy, WHOLE_SCOPE } from './support.js';

const METADATA = { client_name: 'Sample App', redirect_uris: [CALLBACK], scope: WHOLE_SCOPE };
const SAFEGUARDS = [
  'require_pkce',
  'require_pushed_authorization_requests',
  'dpop_bound_access_tokens',
  'tls_client_certificate_bound_access_tokens',
  'require_client_certificate',
];
const PRIVILEGES = [
  ['resource_server', true],
  ['client_scope', 'authserver.admin'],
  ['allow_query_parameters', true],
  ['revoke_on_code_replay', false],
];

const invalid = (message) => oauthError('invalid_client_metadata', message);
const update = (current, fields) =>
  readRegistration({ client_id: 'app', ...METADATA, ...fields }, current, { mutualTls: { hasAuthorities: true } });

describe('a client that registers itself', () => {
  it('gets no privilege, and its unknown fields are ignored', () => {
    expect(
      readRegistration({ ...METADATA, colour: 'green', status: 'review', client_id: null, client_secret: null }),
    ).toEqual(sampleClient().metadata);
  });

  it.each([
    [undefined, invalid('the body must be a JSON object')],
    [{ client_id: 'app' }, invalid('the server chooses the client_id')],
    [{ client_secret: 's' }, invalid('the server chooses the client_secret')],
    [{ status: 'production' }, invalid('only an operator sets status')],
    [
      { token_endpoint_auth_method: 'private_key_jwt', jwks_uri: 'https://app.example' },
      invalid('jwks_uri: the server fetches no URL from a client; give the keys in jwks'),
    ],
    [{ scope: 'FB=x' }, invalid("scope: the term 'FB=x' must hold numbers")],
    [
      { redirect_uris: [`${CALLBACK}#`] },
      oauthError('invalid_redirect_uri', 'redirect_uris[0]: must have no fragment'),
    ],
    [
      { redirect_uris: [] },
      oauthError('invalid_redirect_uri', 'redirect_uris: the authorization_code grant needs at least one'),
    ],
    ...PRIVILEGES.map(([name, value]) => [{ [name]: value }, invalid(`only an operator changes ${name}`)]),
  ])('is refused with %j', (fields, error) => {
    expect(thrownBy(() => readRegistration(fields && { ...METADATA, ...fields }))).toEqual(error);
  });
});

describe('a client that updates itself', () => {
  it('must name itself, and may repeat its secret and status', () => {
    for (const client_id of [undefined, 'other']) {
      expect(thrownBy(() => update(sampleClient(), { client_id }))).toEqual(
        invalid('client_id must be given, and cannot change'),
      );
    }
    expect(update(sampleClient(), { client_secret: 's', status: 'production' })).toEqual(sampleClient().metadata);
  });

  it.each(PRIVILEGES)(
    'keeps the %s that an operator gave it, whether it repeats it or leaves it out',
    (name, value) => {
      for (const sent of [value, null, undefined])
        expect(update(sampleClient({ [name]: value }), { [name]: sent })[name]).toBe(value);
    },
  );

  it.each(SAFEGUARDS)('may switch %s on, and not off', (name) => {
    expect([update(sampleClient(), { [name]: true })[name], update(sampleClient({ [name]: true }), {})[name]]).toEqual([
      true,
      true,
    ]);
    expect(thrownBy(() => update(sampleClient({ [name]: true }), { [name]: false }))).toEqual(
      invalid(`only an operator changes ${name}`),
    );
  });

  it('may move from a secret to a certificate, and not back', () => {
    const certificate = { token_endpoint_auth_method: 'tls_client_auth', tls_client_auth_san_dns: 'app.example' };
    for (const current of [sampleClient(), sampleClient(certificate)])
      expect(update(current, certificate)).toMatchObject(certificate);
    expect(thrownBy(() => update(sampleClient(certificate), {}))).toEqual(
      invalid('only an operator moves a client away from tls_client_auth'),
    );
  });

  it('may keep an end date in milliseconds that it was stored with, and bring no new one', () => {
    const scope = `FB=4;PreferredAuthEndDate=${NOW}`;
    expect(update(sampleClient({ scope }), { scope }).scope).toBe(scope);
    expect(thrownBy(() => update(sampleClient(), { scope }))).toEqual(invalid(`scope: ${IMPOSSIBLE_END_DATE}`));
    const { metadata } = sampleClient({ client_scope: scope });
    expect(() => refuseNewMistakes(metadata, undefined)).toThrow(/^client_scope: /);
  });
});
