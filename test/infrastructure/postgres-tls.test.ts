import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { fileWith, LOCALHOST, makeCertificate } from '../support/certificates.js';
import { encryptionWith } from '../support/encryption.js';
import { hasOwnPostgres, newPostgres } from '../support/servers/postgres.js';

it.skipIf(!hasOwnPostgres())(
  'gives each spelling of TLS what it asks for from PostgreSQL, or names the cure',
  async () => {
    const authority = await makeCertificate('CN=Sample CA', { authority: true });
    const own = await makeCertificate('CN=database', { issuer: authority, names: LOCALHOST });
    const user = await makeCertificate('CN=certified', { issuer: authority });
    const postgres = await newPostgres();
    const { add } = postgres.folder;
    const rules = [
      'host all postgres all trust',
      'hostssl all certified all cert',
      'hostssl all scram all scram-sha-256',
      'hostssl all clear all password',
    ];
    await postgres.start({
      ssl: 'on',
      ssl_ca_file: add('ca', authority.cert),
      ssl_cert_file: add('cert', own.cert),
      ssl_key_file: add('key', own.key),
      hba_file: add('rules', rules.join('\n')),
    });
    await postgres.query("create user certified; create user scram password 'p#ss'; create user clear password 'p#ss'");
    const ca = fileWith(authority.cert);
    const TRUSTING = { ESPI_DATABASE_CA_FILE: ca };
    const identity = `sslcert=${fileWith(user.cert)}&sslkey=${fileWith(user.key)}`;

    for (const [who, query, settings, expected] of [
      ['postgres@localhost', '', {}, 'plain'],
      ['postgres@localhost', 'sslmode=require', {}, 'in ESPI_DATABASE_CA_FILE, or set ESPI_DATABASE_TLS=require'],
      ['postgres@localhost', 'sslmode=require', TRUSTING, 'encrypted'],
      ['postgres@localhost', 'sslmode=require', { ESPI_DATABASE_TLS: 'require' }, 'encrypted'],
      ['postgres@localhost', 'sslmode=require&uselibpqcompat=true', {}, 'encrypted'],
      ['postgres@localhost', `SSL%20Mode=VerifyFull&sslrootcert=${ca}`, {}, 'encrypted'],
      ['postgres@localhost', `sslrootcert=${ca}`, { ESPI_DATABASE_TLS: 'verify' }, 'encrypted'],
      ['postgres@127.0.0.1', 'sslmode=verify-full', TRUSTING, 'sslmode=verify-ca'],
      ['postgres@127.0.0.1', 'sslmode=verify-ca', TRUSTING, 'encrypted'],
      ['certified@localhost', identity, TRUSTING, 'encrypted'],
      ['certified@localhost', identity, { ESPI_DATABASE_TLS: 'require' }, 'encrypted'],
      ['certified@localhost', '', TRUSTING, 'Give one with sslcert and sslkey'],
      ['scram:p%23ss@localhost', '', {}, 'The database wants TLS'],
      ['scram:wrong@localhost', '', TRUSTING, 'percent-encoded'],
      ['scram:p%23ss@localhost', 'sslmode=require&channel_binding=require', TRUSTING, 'encrypted'],
      ['clear:p%23ss@localhost', 'channel_binding=require', TRUSTING, 'offers no such login'],
      ['postgres@localhost', 'channel_binding=require', TRUSTING, 'offers no such login'],
    ]) {
      const ESPI_DATABASE_URL = `postgres://${who}:${postgres.port}/postgres?${query}`;
      expect(await encryptionWith({ ESPI_DATABASE_URL, ...settings }), `${who} ${query}`).toContain(expected);
    }
  },
);

it("names the cure when MySQL 8's login wants TLS", async () => {
  // There is no MySQL 8 to test against, so this plays its part of caching_sha2_password, up to "full authentication".
  const packet = (sequence, ...parts) => {
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return Buffer.concat([Buffer.from([body.length, 0, 0, sequence]), body]);
  };
  const greeting = packet(
    0,
    [10],
    '8.4.0\0',
    [1, 0, 0, 0],
    '12345678\0',
    [0xff, 0xf7, 45, 2, 0, 0x0f, 0, 21],
    Array(10).fill(0),
    '123456789012\0',
    'caching_sha2_password\0',
  );
  const server = createServer((socket) => {
    socket.on('error', () => {}).once('data', () => socket.write(packet(2, [1, 4])));
    socket.write(greeting);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  expect(
    await encryptionWith({ ESPI_DATABASE_URL: `mysql://espi:secret@127.0.0.1:${server.address().port}/espi` }),
  ).toContain('This login needs TLS: set ESPI_DATABASE_TLS');
});
