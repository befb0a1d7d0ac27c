import { openCore } from './core.js';
import { APP, CLIENTS, WEBHOOK_SECRET } from './samples.js';

/** Uses every feature once, and gives what a client or a browser would be left holding. No event is delivered. */
export async function fillEveryTable(database) {
  const settings = {
    ...database,
    ESPI_RESOURCE_IDS: 'distinct',
    ESPI_WEBHOOK_URL: 'http://127.0.0.1:9/events',
    ESPI_WEBHOOK_SECRET: WEBHOOK_SECRET,
  };
  const secrets = { other: 'a secret that an operator brought' };
  const core = await openCore({
    settings,
    secrets,
    clients: [APP, { ...CLIENTS[1], client_secret: secrets.other }, ...CLIENTS.slice(2)],
  });
  const first = await core.connect({}, { sub: '顧客 42', up: ['a', 'b'] });
  const previous = await core.refresh(first.refresh_token);
  const tokens = await core.refresh(previous.refresh_token);
  await core.admin.consents.revoke({ usage_point: 'a', reason: 'sold' }, 'operator:test');
  const fields = { client_id: 'other', customer: 'moved in', scope: 'FB=4', refresh_token: 'an imported token' };
  await core.admin.consents.import({ rows: () => [{ line: 1, fields }] }, 'operator:test');
  await core.runJobs('audit chain');
  await core.runJobs('reports');
  await core.admin.createConsoleLink({ operator: 'sample', role: 'viewer' }, 'operator:test');
  const held = {
    id: first.id,
    importedToken: fields.refresh_token,
    tokens,
    previousRefreshToken: previous.refresh_token,
    oldRefreshToken: first.refresh_token,
    clientToken: (await core.clientToken()).access_token,
    code: (await core.code({}, { nonce: 'used' })).code,
    begun: await core.begin(),
    requestUri: (await core.push()).request_uri,
    receipt: await core.admin.consents.receipt(first.id),
  };
  return { core, ...held };
}
