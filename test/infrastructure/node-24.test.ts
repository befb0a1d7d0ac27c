import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { backendSettings, onEach } from '../support/backends.js';
import { fileWith, LOCALHOST, makeCertificate } from '../support/certificates.js';
import { METRICS_TOKEN } from '../support/patience.js';
import { importClients, serve } from '../support/process.js';
import { SUBSCRIPTION } from '../support/server.js';

const NODE_24 = process.env.TEST_NODE_24;

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

describe.skipIf(!NODE_24)('on Node 24', () => {
  // SQLite is left out, because its driver is compiled for one version of Node.
  onEach(['postgres+redis', 'pgbouncer', 'mysql'], (backend) => {
    it('runs the whole flow', async () => {
      const settings = await backendSettings(backend);
      const server = await serve(
        { ...settings, ESPI_METRICS_TOKEN: METRICS_TOKEN },
        await importClients(settings),
        [],
        NODE_24,
      );
      expect((await server.withToken(METRICS_TOKEN, 'GET', '/metrics')).text).toContain('version="v24.');
      const { json: tokens } = await server.refresh((await server.connect()).refresh_token);
      expect(await server.isActive(tokens.access_token)).toBe(true);
      await server.post('/oauth2/revoke', 'app', { token: tokens.refresh_token });
      expect(await server.isActive(tokens.access_token)).toBe(false);
      expect(await server.stop('SIGTERM')).toMatchObject({ code: 0, stderr: '' });
    });
  });

  it('calls a custodian under a private authority through an egress proxy', async () => {
    const authority = await makeCertificate('CN=Sample CA', { authority: true });
    const { cert, key } = await makeCertificate('CN=custodian', { issuer: authority, names: LOCALHOST });
    const port = await listening(
      createTlsServer({ cert, key }, (_, response) => response.writeHead(201).end(JSON.stringify(SUBSCRIPTION))),
    );
    const tunnels = [];
    const proxy = createServer().on('connect', (request, near) => {
      tunnels.push(request.url);
      const far = connect(port, '127.0.0.1', () => near.write('HTTP/1.1 200 OK\r\n\r\n'));
      near
        .on('error', () => {})
        .pipe(far)
        .on('error', () => {})
        .pipe(near);
    });
    const settings = await backendSettings('postgres');
    const egress = {
      ESPI_BACKCHANNEL_ENDPOINT: `https://localhost:${port}`,
      ESPI_BACKCHANNEL_CLIENT_ID: 'as',
      ESPI_BACKCHANNEL_CLIENT_SECRET: 'secret',
      NODE_EXTRA_CA_CERTS: fileWith(authority.cert),
      NODE_USE_ENV_PROXY: '1',
      HTTPS_PROXY: `http://127.0.0.1:${await listening(proxy)}`,
    };
    const server = await serve({ ...settings, ...egress }, await importClients(settings), [], NODE_24);
    expect((await server.connect()).resourceURI).toBe(SUBSCRIPTION.resource_uri);
    expect(tunnels).toEqual([`localhost:${port}`]);
  });
});
