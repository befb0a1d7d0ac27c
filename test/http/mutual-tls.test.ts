import { hash } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { describe, expect, it } from 'vitest';
import { fileWith, LOCALHOST, makeCertificate } from '../support/certificates.js';
import { driverFor } from '../support/driver.js';
import { freePort } from '../support/ports.js';
import { APP, CLIENTS } from '../support/samples.js';
import { startServer } from '../support/server.js';

const SUBJECT = 'O=Sample\\, Inc, CN=app';
const NAMES = [
  { type: 'dns', value: 'app.example' },
  { type: 'url', value: 'urn:sample:app,1' },
  { type: 'ip', value: '192.0.2.7' },
  { type: 'email', value: 'ops@app.example' },
];
const authority = await makeCertificate('CN=Sample CA', { authority: true });
const issued = (subject, options) => makeCertificate(subject, { issuer: authority, ...options });
const [host, own, sibling, expired, forServers] = await Promise.all([
  issued('CN=localhost', { names: LOCALHOST }),
  issued(SUBJECT, { names: NAMES }),
  issued('O=Sample\\, Inc, CN=sibling'),
  issued(SUBJECT, { days: -1 }),
  issued(SUBJECT, { usage: '1.3.6.1.5.5.7.3.1' }),
]);
const selfSigned = await makeCertificate(SUBJECT, { names: NAMES });
const forged = await makeCertificate(SUBJECT, { issuer: await makeCertificate('CN=Sample CA', { authority: true }) });

const BY_SUBJECT = {
  token_endpoint_auth_method: 'tls_client_auth',
  tls_client_auth_subject_dn: 'CN=app,O=Sample\\, Inc',
};
const BOUND = { tls_client_certificate_bound_access_tokens: true };
const thumbprint = (certificate) => hash('sha256', certificate.raw, 'base64url');
const clientsWith = (app) => [{ ...APP, ...app }, ...CLIENTS.slice(1)];

/** Each gives the server, and a driver for a caller who holds a certificate, or none. */
const SOURCES = {
  async listener(app, settings) {
    const port = await freePort();
    const files = {
      ESPI_TLS_CERT_FILE: fileWith(host.cert),
      ESPI_TLS_KEY_FILE: fileWith(host.key),
      ESPI_MTLS_CA_FILE: fileWith(authority.cert),
    };
    const server = await startServer({
      clients: clientsWith(app),
      tls: { ca: authority.cert },
      settings: { ...files, ESPI_MTLS_PORT: String(port), ...settings },
    });
    const holding = (certificate, options, origin = `https://localhost:${port}`) =>
      driverFor({
        origin,
        secrets: server.secrets,
        tls: { ca: authority.cert, cert: certificate?.cert, key: certificate?.key, ...options },
      });
    return { server, holding, port };
  },
  async proxy(app, settings) {
    const proxied = {
      ESPI_CLIENT_CERT_HEADER: 'X-Client-Cert',
      ESPI_TRUSTED_PROXIES: '127.0.0.1',
      ESPI_MTLS_CA_FILE: fileWith(authority.cert),
    };
    const server = await startServer({ clients: clientsWith(app), settings: { ...proxied, ...settings } });
    const holding = (certificate, value = certificate && encodeURIComponent(certificate.cert)) =>
      driverFor({ origin: server.origin, secrets: server.secrets, headers: value && { 'x-client-cert': value } });
    return { server, holding };
  },
};

const statusAs = async (driver, client = null) =>
  (await driver.token({ grant_type: 'client_credentials', client_id: 'app' }, client)).status;

describe.each(Object.entries(SOURCES))('with the certificate from the %s', (_, start) => {
  it('completes a flow with bound tokens, and the browser shows no certificate', async () => {
    const { server, holding } = await start({ ...BY_SUBJECT, ...BOUND });
    const first = (await holding(own).exchange(await server.code(), { client_id: 'app' }, null)).json;
    const second = (await holding(own).refresh(first.refresh_token, { client_id: 'app' }, null)).json;
    expect((await server.introspect(second.access_token)).json).toMatchObject({
      token_type: 'Bearer',
      cnf: { 'x5t#S256': thumbprint(own) },
    });
  });

  it('RFC 8705 §2.1 takes only a valid certificate from the authority, with the registered subject', async () => {
    const { holding } = await start(BY_SUBJECT);
    const statuses = await Promise.all(
      [own, undefined, sibling, expired, selfSigned, forged, forServers].map((one) => statusAs(holding(one))),
    );
    expect(statuses).toEqual([200, 401, 401, 401, 401, 401, 401]);
    // §2: the client must name itself.
    expect((await holding(own).token({ grant_type: 'client_credentials' }, null)).status).toBe(401);
  });

  it.each([
    ['dns', 'App.example'],
    ['uri', 'urn:sample:app,1'],
    ['ip', '192.0.2.7'],
    ['email', 'ops@app.example'],
  ])('RFC 8705 §2.1.2 matches an alternative name of the kind %s', async (kind, name) => {
    const { holding } = await start({
      token_endpoint_auth_method: 'tls_client_auth',
      [`tls_client_auth_san_${kind}`]: name,
    });
    expect(await Promise.all([own, host, selfSigned].map((one) => statusAs(holding(one))))).toEqual([200, 401, 401]);
  });

  it('RFC 8705 §2.2 takes only the registered self-signed certificate', async () => {
    const { holding } = await start({
      token_endpoint_auth_method: 'self_signed_tls_client_auth',
      jwks: { keys: [selfSigned.jwk] },
    });
    expect(await Promise.all([selfSigned, own, undefined].map((one) => statusAs(holding(one))))).toEqual([
      200, 401, 401,
    ]);
  });

  it('demands a certificate on top of a secret, and the secret too, where a client is set so', async () => {
    const { server, holding } = await start({
      require_client_certificate: true,
      tls_client_auth_san_dns: 'app.example',
    });
    const statuses = [
      await statusAs(holding(own), 'app'),
      await statusAs(holding(sibling), 'app'),
      await statusAs(holding(), 'app'),
      await statusAs(holding(own)),
    ];
    expect(statuses).toEqual([200, 401, 401, 401]);
    expect((await server.introspect(await holding(own).clientToken('other'))).json).not.toHaveProperty('cnf');
  });

  it('RFC 8705 §3 issues a bound token only over a certificate, and takes it only with the same one', async () => {
    const { holding } = await start({ ...BOUND, client_scope: 'authserver.admin' });
    expect(await statusAs(holding(), 'app')).toBe(400);
    const token = await holding(selfSigned).clientToken('app');
    const responses = await Promise.all(
      [selfSigned, own, undefined].map((one) => holding(one).withToken(token, 'GET', '/admin/v1/clients')),
    );
    expect(responses.map(({ status }) => status)).toEqual([200, 401, 401]);
  });
});

it('never asks for a certificate on the main listener, and takes none there', async () => {
  const { server, holding, port } = await SOURCES.listener(BY_SUBJECT);
  async function asksForCertificate(at) {
    const socket = connect({ host: 'localhost', port: Number(at), ca: authority.cert, maxVersion: 'TLSv1.2' });
    await once(socket, 'secureConnect');
    // In TLS 1.2 a client learns the server's signature algorithms only from a request for its certificate.
    const asked = socket.getSharedSigalgs().length > 0;
    socket.destroy();
    return asked;
  }
  expect([await asksForCertificate(new URL(server.origin).port), await asksForCertificate(port)]).toEqual([
    false,
    true,
  ]);
  expect(await statusAs(holding(own, {}, server.origin))).toBe(401);
});

it.each([
  ['1.2', true],
  ['1.3', false],
])('with a minimum of TLS %s, serving 1.2 is %s', async (minimum, served) => {
  const { holding } = await SOURCES.listener(BY_SUBJECT, { ESPI_TLS_MIN_VERSION: minimum });
  const works = (maxVersion) =>
    statusAs(holding(own, { maxVersion })).then(
      (status) => status === 200,
      () => false,
    );
  expect([await works('TLSv1.2'), await works('TLSv1.3')]).toEqual([served, true]);
});

it('reads the forms of header that proxies write, but not two values, and nothing from another address', async () => {
  const base64 = own.raw.toString('base64');
  const { holding } = await SOURCES.proxy(BY_SUBJECT);
  const values = [base64, `:${base64}:`, own.cert.replaceAll('\n', ' '), [base64, base64], 'junk', '%'];
  expect(await Promise.all(values.map((value) => statusAs(holding(own, value))))).toEqual([
    200, 200, 200, 401, 401, 401,
  ]);
  expect(await statusAs((await SOURCES.proxy(BY_SUBJECT, { ESPI_TRUSTED_PROXIES: '192.0.2.1' })).holding(own))).toBe(
    401,
  );
});

it('advertises exactly what is on', async () => {
  const metadataOf = async (server) => (await server.send('/.well-known/oauth-authorization-server')).json;
  const ALWAYS = ['client_secret_basic', 'client_secret_post', 'private_key_jwt'];

  const plain = await metadataOf(await startServer());
  expect(plain.token_endpoint_auth_methods_supported).toEqual(ALWAYS);
  expect(Object.keys(plain).filter((name) => name.includes('tls'))).toEqual([]);

  const proxied = await metadataOf((await SOURCES.proxy({}, { ESPI_MTLS_CA_FILE: undefined })).server);
  expect(proxied.token_endpoint_auth_methods_supported).toEqual([...ALWAYS, 'self_signed_tls_client_auth']);
  expect(proxied).not.toHaveProperty('mtls_endpoint_aliases');

  const { server, port } = await SOURCES.listener();
  expect(await metadataOf(server)).toMatchObject({
    token_endpoint_auth_methods_supported: [...ALWAYS, 'tls_client_auth', 'self_signed_tls_client_auth'],
    tls_client_certificate_bound_access_tokens: true,
    mtls_endpoint_aliases: { token_endpoint: `https://localhost:${port}/oauth2/token` },
  });
});
