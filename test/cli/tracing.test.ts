import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { backendSettings } from '../support/backends.js';
import { importClients, serve } from '../support/process.js';
import { WEBHOOK_SECRET } from '../support/samples.js';
import { startCustodian, startServer } from '../support/server.js';

const [TRACE, PARENT] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
const headers = { traceparent: `00-${TRACE}-${PARENT}-01`, baggage: 'from=a-stranger' };
const linesOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

it('traces requests, store calls and calls to the custodian in the bundled command, without a secret', async () => {
  const custodian = await startCustodian();
  const settings = {
    ...(await backendSettings('sqlite')),
    ...custodian.settings,
    ESPI_WEBHOOK_URL: `${custodian.url}/events?key=webhook-key`,
    ESPI_WEBHOOK_SECRET: WEBHOOK_SECRET,
  };
  const secrets = await importClients(settings);
  const server = await serve(
    { ...settings, NODE_OPTIONS: `--import ${pathToFileURL('test/fixtures/tracing-sdk.mjs')}` },
    secrets,
  );
  const code = await server.code({}, { sub: 'a-customer' });
  custodian.respond = (response) => response.writeHead(500).end();
  await server.exchange(code);
  custodian.respond = custodian.succeed;
  const { json: tokens } = await server.exchange(code, {}, 'app', { headers });
  await server.post('/oauth2/revoke', 'app', { token: tokens.refresh_token });
  await server.admin('GET', '/clients/app');
  await server.send(`/${tokens.access_token}`);
  await expect.poll(() => custodian.calls).toHaveLength(3);
  const { stdout, stderr } = await server.stop('SIGTERM');

  const spans = linesOf(stderr);
  const request = spans.find(({ parentId }) => parentId === PARENT);
  expect(request).toMatchObject({
    name: 'POST /oauth2/token',
    traceId: TRACE,
    attributes: { 'http.route': '/oauth2/token', 'http.response.status_code': 200 },
  });
  const children = spans.filter(({ parentId }) => parentId === request.spanId);
  expect(children.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['clientStore.find', 'consentStore.replace', 'POST back-channel']),
  );
  const call = children.find(({ name }) => name === 'POST back-channel');
  expect(custodian.calls[1].headers.traceparent).toBe(`00-${TRACE}-${call.spanId}-01`);
  expect(custodian.calls[1].headers).not.toHaveProperty('baggage');
  expect(custodian.calls[2].headers.traceparent).toContain(spans.find(({ name }) => name === 'POST webhook').spanId);
  expect(linesOf(stdout).filter(({ trace_id }) => trace_id === TRACE)).not.toEqual([]);

  expect(
    spans
      .filter(({ status }) => status.code === 2)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['POST /oauth2/token', 'POST back-channel']);
  expect(spans.filter(({ parentId, name }) => !parentId && !/^(GET|POST)/.test(name))).toEqual([]);
  expect(spans.map(({ name }) => name)).toEqual(expect.arrayContaining(['GET', 'GET /admin/v1/clients/:id']));
  for (const secret of [
    code,
    tokens.access_token,
    tokens.refresh_token,
    secrets.app,
    'webhook-key',
    'a-customer',
    'handoff',
  ]) {
    expect(stderr).not.toContain(secret);
  }
});

it('adds nothing without an SDK', async () => {
  const custodian = await startCustodian();
  const server = await startServer({ settings: custodian.settings });
  await server.exchange(await server.code(), {}, 'app', { headers });
  expect(custodian.calls[0].headers).not.toHaveProperty('traceparent');
  expect(JSON.stringify(server.log)).not.toContain('trace_id');
});
