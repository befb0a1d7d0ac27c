import { describe, expect, it } from 'vitest';
import { OPERATOR, openCore } from '../support/core.js';
import { answerTo, REDIRECT_URI, readOutbound, SCOPE, signHandoff } from '../support/samples.js';

const DENIED = `${REDIRECT_URI}?error=access_denied&state=xyz&iss=http%3A%2F%2Flocalhost%3A9999`;
const invalid = (detail) => ({ kind: 'invalid_link', detail });

it('hands the customer to the custodian, and records what they approved', async () => {
  const core = await openCore();
  const begun = await core.begin();
  expect(begun.outbound).toMatchObject({
    client_id: 'app',
    scope: SCOPE,
    return_url: 'http://localhost:9999/oauth2/authorize/continue',
  });

  const next = await core.resume(
    begun,
    core.handoffFor(begun, { approved_scope: 'FB=4_5;HistoryLength=60', up: ['a', 'b', 'a'] }),
  );
  expect(next).toBe(`http://localhost:9999/oauth2/authorize?${begun.query}`);
  expect(begun.session.customer).toEqual({ sub: '42', role: 'ROLE_CUSTOMER' });
  expect(await core.storage.consents.find(begun.id)).toMatchObject({
    customer: '42',
    scope: 'FB=4_5;HistoryLength=60;IntervalDuration=900_3600',
    terms: ['FB=4_5', 'HistoryLength=60', 'IntervalDuration=900_3600'],
    usagePoints: ['a', 'b'],
  });
});

it.each([
  { consent: 'deny' },
  { approved_scope: ' ' },
  { approved_scope: null },
  { approved_scope: 'FB=4;PreferredAuthEndDate=1' },
])('takes %j as a denial, which records no consent and works once', async (answer) => {
  const core = await openCore();
  const begun = await core.begin();
  expect(await core.resume(begun, core.handoffFor(begun, answer))).toBe(DENIED);
  expect(await core.storage.consents.find(begun.id)).toBeUndefined();
  expect(begun.session.customer).toBeUndefined();
  await expect(core.resume(begun, core.handoffFor(begun))).rejects.toMatchObject(invalid('no_delegation'));
});

describe('an invalid handoff is logged by its cause, and spoils nothing', () => {
  it.each([
    ['missing', () => ''],
    ['malformed', () => 'junk'],
    ['signature', (answer) => signHandoff(answer, 'another key')],
    ['version', (answer) => signHandoff({ ...answer, v: 2 })],
    ['direction', (answer) => signHandoff({ ...answer, dir: 'outbound' })],
    ['expired', (answer) => signHandoff({ ...answer, exp: Date.parse(answer.iat) / 1000 - 31 })],
    ['no_delegation', (answer) => signHandoff({ ...answer, cid: 'another' })],
    ['scope_widened', (answer) => signHandoff({ ...answer, approved_scope: 'FB=4_56' })],
    ['another_browser', signHandoff, {}],
    ['another_browser', signHandoff, { browserId: 'another' }],
  ])('%s', async (cause, spoil, session) => {
    const core = await openCore();
    const begun = await core.begin();
    const answer = answerTo(begun.outbound, core.clock.now());
    await expect(core.resume(begun, spoil(answer), session)).rejects.toMatchObject(invalid(cause));
    expect(core.log.at(-1)).toMatchObject({ msg: 'handoff rejected', cause });
    expect(await core.storage.consents.find(begun.id)).toBeUndefined();
    expect(await core.resume(begun, signHandoff(answer))).toContain('/oauth2/authorize?');
  });
});

it('refuses a nonce that another flow has used, for as long as its handoff could pass', async () => {
  const core = await openCore();
  const first = await core.begin();
  await core.resume(first, core.handoffFor(first, { nonce: 'once' }));
  core.clock.advance(330);
  await core.runJobs('janitor');
  const second = await core.begin();
  await expect(core.resume(second, core.handoffFor(second, { nonce: 'once' }))).rejects.toMatchObject(
    invalid('nonce_replayed'),
  );
  expect(await core.resume(second, core.handoffFor(second, { nonce: 'Once' }))).toContain('/oauth2/authorize?');
});

it('keeps a delegation for five minutes', async () => {
  const core = await openCore();
  const [early, late] = [await core.begin(), await core.begin()];
  core.clock.advance(299);
  await core.resume(early, core.handoffFor(early));
  core.clock.advance(1);
  await expect(core.resume(late, core.handoffFor(late))).rejects.toMatchObject(invalid('no_delegation'));
});

it('spends an approval on one code, for exactly its request, in its browser', async () => {
  const core = await openCore();
  const begun = await core.begin();
  await core.resume(begun, core.handoffFor(begun));
  const authorize = (query, session = begun.session) => core.step('authorize', query, session);

  for (const other of [
    begun.query.replace('xyz', 'abc'),
    `${begun.query}&scope=FB%3D4`,
    begun.query.replace('client_id=app', 'client_id=other'),
  ]) {
    expect(await authorize(other)).toContain('/authorize/delegate?');
  }
  expect(await authorize(begun.query, { ...begun.session, browserId: 'another' })).toContain('/authorize/delegate?');
  expect(await authorize(begun.query)).toMatch(/^https:\/\/app.example\/callback\?code=[\w-]+&state=xyz&iss=/);
  expect(await authorize(begun.query)).toContain('/authorize/delegate?');
});

it('keeps flows apart that share a state, in two browsers or in two tabs', async () => {
  const core = await openCore();
  const session = {};
  const flows = [await core.begin({}, session), await core.begin({ scope: 'FB=4' }, session), await core.begin()];
  for (const [index, begun] of flows.entries()) {
    await core.resume(begun, core.handoffFor(begun, { sub: `customer-${index}` }));
  }
  for (const [index, begun] of flows.entries()) {
    const code = new URL(await core.step('authorize', begun.query, begun.session)).searchParams.get('code');
    expect((await core.introspect((await core.exchange(code)).access_token)).sub).toBe(`customer-${index}`);
  }
});

it('defaults response_type at the second step, and still finishes', async () => {
  const core = await openCore();
  const session = {};
  expect(await core.step('authorize', 'client_id=app', session)).toContain('error=invalid_request');
  const location = await core.step('delegate', 'client_id=app', session);
  const outbound = readOutbound(location);
  const next = await core.resume({ session }, core.handoffFor({ outbound }));
  expect(await core.step('authorize', next.split('?')[1], session)).toMatch(/callback\?code=[\w-]+&iss=/);
});

it('does not finish for a client that was put on hold meanwhile', async () => {
  const core = await openCore();
  const begun = await core.begin();
  await core.admin.clients.patch('app', { status: 'on_hold' }, 'operator:test');
  await expect(core.resume(begun, core.handoffFor(begun))).rejects.toMatchObject(invalid('client_changed'));
});

it.each(['allow', 'deny'])(
  'does not take "%s" to a redirect URI that was removed while the customer decided',
  async (consent) => {
    const core = await openCore();
    const begun = await core.begin();
    await core.admin.clients.patch('app', { redirect_uris: ['https://app.example/moved'] }, OPERATOR);
    await expect(core.resume(begun, core.handoffFor(begun, { consent }))).rejects.toMatchObject(
      invalid('client_changed'),
    );
    expect(await core.storage.consents.find(begun.id)).toBeUndefined();
  },
);

it('sends no code to a redirect URI that was removed after the approval', async () => {
  const core = await openCore();
  const begun = await core.begin();
  const next = await core.resume(begun, core.handoffFor(begun));
  await core.admin.clients.patch('app', { redirect_uris: ['https://app.example/moved'] }, OPERATOR);
  await expect(core.visit(begun.session, next)).rejects.toMatchObject({ kind: 'unregistered_redirect_uri' });
});

it('logs one correlation id from the delegation to the exchange', async () => {
  const core = await openCore();
  const { id } = await core.connect();
  expect(core.log.filter((line) => line.correlation_id === id).map((line) => line.msg)).toEqual([
    'delegated to the custodian',
    'consent.approved',
    'code issued',
    'code exchanged',
  ]);
});
