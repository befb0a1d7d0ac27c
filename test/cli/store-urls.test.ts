import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readStorageSettingsAlone } from '../../src/adapters/settings/settings.js';
import { parseServerUrl } from '../../src/adapters/settings/urls/server-url.js';
import { backendSettings } from '../support/backends.js';
import { makeCertificate } from '../support/certificates.js';
import { openCore } from '../support/core.js';

const AUTHORITY = (await makeCertificate('CN=Sample CA', { authority: true })).cert;
const read = (variables) =>
  readStorageSettingsAlone(variables, (path) => (path === 'ca.pem' ? AUTHORITY : `content of ${path}`));
const addressOf = (url, settings) =>
  url.startsWith('redis')
    ? read({ ESPI_REDIS_URL: url }).redis
    : read({ ESPI_DATABASE_URL: url, ...settings }).database.address;

it.each([
  ['mysql://h/d', undefined],
  ['mysql://h/d?ssl-mode=REQUIRED', 'require'],
  ['mysql://h/d?sslMode=VERIFY_CA', 'verify-ca'],
  ['mysql://h/d?ssl_mode=verify_identity', 'verify'],
  ['mysql://h/d?ssl-mode=PREFERRED', 'prefer'],
  ['mysql://h/d?ssl-mode=DISABLED', 'off'],
  ['mysql://h/d?ssl-mode=REQUIRED&ssl-ca=ca.pem', 'verify-ca'],
  ['mysql://h/d?useSSL=true&verifyServerCertificate=false', 'require'],
  ['mysql://h/d?useSSL=false&requireSSL=true', 'require'],
  ['mysql://h/d?ssl=true&trustServerCertificate=true', 'require'],
  ['mysql://h/d?tls=true', 'verify'],
  ['mysql://h/d?sslaccept=strict', 'verify'],
  ['mysql://h/d?ssl_verify_identity=True', 'verify'],
  ['mysql://h/d?ssl={"rejectUnauthorized":true}', 'verify-ca'],
  ['mysql://h/d?ssl-mode=REQUIRED&ssl-mode=DISABLED', 'require'],
  ['postgres://h/d?sslmode=require', 'verify'],
  ['postgres://h/d?sslmode=prefer', 'verify'],
  ['postgres://h/d?sslmode=no-verify&sslrootcert=ca.pem', 'require'],
  ['postgres://h/d?sslmode=require&uselibpqcompat=true', 'require'],
  ['postgres://h/d?sslmode=require&uselibpqcompat=true&sslrootcert=ca.pem', 'verify-ca'],
  ['postgres://h/d?sslmode=verify-ca&sslrootcert=ca.pem', 'verify-ca'],
  ['postgres://h/d?sslmode=verify-ca', 'verify'],
  ['postgres://h/d?sslmode=disable&sslrootcert=ca.pem', 'off'],
  ['postgres://h/d?sslrootcert=system', 'verify'],
  ['postgres://h/d?ssl=1', 'verify'],
  ['postgres://h/d?channel_binding=require', 'verify'],
  ['redis://h?ssl=true', 'verify'],
  ['rediss://h?ssl=false', 'verify'],
  ['rediss://h?ssl_cert_reqs=none', 'require'],
])('%s asks for TLS at the level %s', (url, level) => {
  expect(addressOf(url).tls.level).toBe(level);
});

it.each([
  ['postgres://user:hunter#2@h/d', '%23'],
  ['postgres://user:12#hunter@h/d', '%23'],
  ['mysql://user:12/hunter@h/d', '%2F'],
  ['mysql://user:hun@ter/2@h/d', '%2F'],
  ['redis://:12?hunter@h', '%3F'],
  ['postgres://h:99999/d', 'from 1 to 65535'],
  ['mysql://h/d?ssl-mode=YES_PLEASE', 'ssl-mode must be one of'],
  ['mysql://h/d?tls=custom', 'tls must be one of'],
  ['mysql://h/d?ssl={"caFile":"x"}', 'ssl may hold only'],
  ['mysql://h/d?trustCertificateKeyStoreUrl=x', 'bears on safety'],
  ['mysql://h/d?charset=utf8;sslmode=require', 'bears on safety'],
  ['mysql://h/d?sslcert=ca.pem', 'call it sslrootcert'],
  ['postgres://h/d?require_auth=scram-sha-256', 'require_auth bears on safety'],
  ['postgres://h/d?gssencmode=require', 'gssencmode must be one of'],
  ['postgres://h/d?target_session_attrs=standby', 'target_session_attrs must be one of'],
  ['postgres://h/d?sslrootcert=notes.txt', 'must hold certificates in PEM'],
  ['postgres://a,b,c/d?port=1,2', 'one for each host'],
  ['redis://h/master', '?master=NAME'],
])('refuses %s, with "%s" and without the password', (url, cure) => {
  expect(() => addressOf(url)).toThrow(cure);
  expect(() => addressOf(url)).not.toThrow('hunter');
});

it('reads sockets, lists of hosts, and credentials in the query', () => {
  expect(addressOf('postgres://me@/d?host=/run/postgresql&password=a%26b')).toMatchObject({
    endpoints: [{ host: '/run/postgresql' }],
    user: 'me',
    password: 'a&b',
  });
  expect(addressOf('postgresql://%2Ftmp/d').endpoints).toEqual([{ host: '/tmp' }]);
  expect(addressOf('postgres:///d?host=a,b&port=5').endpoints).toEqual([
    { host: 'a', port: 5 },
    { host: 'b', port: 5 },
  ]);
  expect(addressOf('mysql://me@server:p@ss:100%@[::1]:7/d')).toMatchObject({
    user: 'me@server',
    password: 'p@ss:100%',
    endpoints: [{ host: '::1', port: 7 }],
  });
});

it('lets a setting overrule only what it names', () => {
  const url = 'postgres://h/d?sslmode=disable&sslcert=c&sslkey=k&sslrootcert=system&ssl_min_protocol_version=TLSv1.3';
  const options = { cert: 'content of c', key: 'content of k', minVersion: 'TLSv1.3' };
  expect(addressOf(url, { ESPI_DATABASE_CA_FILE: 'ca.pem' }).tls).toEqual({
    level: 'verify',
    options: { ...options, ca: AUTHORITY },
  });
  expect(addressOf(url, { ESPI_DATABASE_TLS: 'require' }).tls).toEqual({ level: 'require', options });
});

it('warns of a parameter that has no effect', async () => {
  const settings = await backendSettings('postgres');
  const core = await openCore({ settings: { ESPI_DATABASE_URL: `${settings.ESPI_DATABASE_URL}?schema=other` } });
  expect(core.log).toContainEqual(expect.objectContaining({ level: 'warn', names: ['schema in ESPI_DATABASE_URL'] }));
});

function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (error.name !== 'InputError') throw error;
  }
}

describe('any URL', () => {
  const text = fc.string({ unit: 'grapheme', minLength: 1 });
  const endpoint = fc.record({
    host: fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6()),
    port: fc.option(fc.integer({ min: 1, max: 65535 }), { nil: undefined }),
  });
  const written = ({ host, port }) => (host.includes(':') ? `[${host}]` : host) + (port ? `:${port}` : '');

  it('gives back the parts that it was made of', () => {
    const parts = fc.record({
      user: text,
      password: text,
      path: text,
      endpoints: fc.array(endpoint, { minLength: 1 }),
      value: text,
    });
    fc.assert(
      fc.property(parts, ({ value, ...expected }) => {
        const [user, password, path, encoded] = [expected.user, expected.password, expected.path, value].map(
          encodeURIComponent,
        );
        const url = `postgres://${user}:${password}@${expected.endpoints.map(written)}/${path}?name=${encoded}`;
        expect(parseServerUrl(url)).toEqual({ scheme: 'postgres', ...expected, parameters: [['name', value]] });
      }),
    );
  });

  it('with a password that is not encoded leads to its own host, or is refused', () => {
    const password = fc.string({ unit: fc.constantFrom(...'#/?@:,&=1a['), minLength: 1 });
    fc.assert(
      fc.property(password, (raw) => {
        const url = unlessRefused(() => parseServerUrl(`mysql://user:${raw}@host/db`));
        expect(url && [url.password, url.endpoints[0].host]).toBeOneOf([undefined, [raw, 'host']]);
      }),
      { numRuns: 3000 },
    );
  });

  it('that asks for TLS gets it or is refused, whatever else it says', () => {
    const asking = fc.constantFrom(
      'ssl-mode=REQUIRED',
      'sslmode=verify-full',
      'ssl=true',
      'useSSL=true',
      'TLS=1',
      'Encrypt=yes',
    );
    const name = fc.constantFrom(
      'ssl',
      'sslmode',
      'useSSL',
      'ssl_disabled',
      'trustServerCertificate',
      'uselibpqcompat',
      'x',
    );
    const other = fc
      .tuple(name, fc.constantFrom('true', 'false', 'disable', 'prefer', '', '{}'))
      .map((pair) => pair.join('='));
    fc.assert(
      fc.property(
        fc.constantFrom('mysql', 'postgres', 'redis'),
        fc.array(other),
        asking,
        fc.array(other),
        (scheme, before, ask, after) => {
          const url = `${scheme}://host/0?${[...before, ask, ...after].join('&')}`;
          expect(unlessRefused(() => `${addressOf(url).tls.level}`) ?? 'refused').toMatch(/^(require|verify|refused)/);
        },
      ),
    );
  });
});
