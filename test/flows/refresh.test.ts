import { expect, it } from 'vitest';
import { openCore, refusal } from '../support/core.js';
import { SCOPE, times } from '../support/samples.js';

const DAY = 86_400;

it('rotates, ends the previous access token, and repeats the URIs', async () => {
  const core = await openCore();
  const first = await core.connect();
  const second = await core.refresh(first.refresh_token);
  const { resourceURI, authorizationURI, customerResourceURI } = first;
  expect(second).toMatchObject({ scope: SCOPE, resourceURI, authorizationURI, customerResourceURI });
  expect(second.refresh_token).not.toBe(first.refresh_token);
  expect([await core.isActive(first.access_token), await core.isActive(second.access_token)]).toEqual([false, true]);
});

it('gives parallel refreshes one successor, and answers that all work, whatever their scopes', async () => {
  const core = await openCore();
  const { refresh_token } = await core.connect();
  const answers = await times(20, (index) =>
    core.refresh(refresh_token, { scope: `FB=4;HistoryLength=${index % 10}` }),
  );
  expect(new Set(answers.map((answer) => answer.refresh_token)).size).toBe(1);
  for (const [index, answer] of answers.entries()) {
    expect((await core.introspect(answer.access_token)).scope).toBe(
      `FB=4;HistoryLength=${index % 10};IntervalDuration=900_3600`,
    );
  }
});

it('keeps only the newest 32 of the access tokens that one refresh token has been given', async () => {
  const core = await openCore();
  const { refresh_token } = await core.connect();
  const tokens = [];
  for (let length = 0; length < 34; length++) {
    tokens.push((await core.refresh(refresh_token, { scope: `FB=4;HistoryLength=${length}` })).access_token);
  }
  expect(await Promise.all(tokens.map(core.isActive))).toEqual([false, false, ...Array(32).fill(true)]);
});

it('never ends an access token that it has just handed out again', async () => {
  const core = await openCore();
  const { refresh_token } = await core.connect();
  let previous = await core.refresh(refresh_token);
  for (let step = 0; step < 20; step++) {
    core.clock.advance(14.5);
    const answer = await core.refresh(refresh_token);
    expect([await core.isActive(previous.access_token), await core.isActive(answer.access_token)]).toEqual([
      true,
      true,
    ]);
    previous = answer;
  }
});

it('serves a client that ignores rotation for years, and ends its previous access token each time', async () => {
  const core = await openCore();
  const { refresh_token } = await core.connect();
  const { refresh_token: successor } = await core.refresh(refresh_token);
  for (let round = 0; round < 4; round++) {
    core.clock.advance(300 * DAY);
    const earlier = await core.refresh(refresh_token);
    core.clock.advance(600);
    const later = await core.refresh(refresh_token);
    expect(later).toMatchObject({ refresh_token: successor, expires_in: 3600 });
    expect([await core.isActive(earlier.access_token), await core.isActive(later.access_token)]).toEqual([false, true]);
  }
});

it.each([0, 25, 48])(
  'ends the consent when token %i of 50 is used again, and its record has not grown',
  async (reused) => {
    const core = await openCore();
    const answers = [await core.connect()];
    const sizes = new Set();
    while (answers.length <= 50) {
      answers.push(await core.refresh(answers.at(-1).refresh_token));
      sizes.add(JSON.stringify({ ...(await core.storage.consents.find(answers[0].id)), revision: 0 }).length);
    }
    expect(sizes.size).toBe(1);
    await expect(core.refresh(answers[reused].refresh_token)).rejects.toMatchObject(refusal('invalid_grant'));
    await expect(core.refresh(answers[50].refresh_token)).rejects.toMatchObject(refusal('invalid_grant'));
    expect(await core.isActive(answers[50].access_token)).toBe(false);
    expect(await core.consents()).toMatchObject([{ status: 'revoked', end_reason: 'refresh_token_reused' }]);
  },
);

it("takes neither a damaged token nor another client's attempt for reuse", async () => {
  const core = await openCore();
  const { refresh_token: old } = await core.connect();
  const current = await core.refresh((await core.refresh(old)).refresh_token);
  for (let index = 3; index < old.length; index++) {
    const damaged = old.slice(0, index) + (old[index] === 'A' ? 'B' : 'A') + old.slice(index + 1);
    await expect(core.refresh(damaged)).rejects.toMatchObject(refusal('invalid_grant'));
  }
  await expect(core.refresh(old, {}, 'other')).rejects.toMatchObject(refusal('invalid_grant'));
  expect(await core.isActive(current.access_token)).toBe(true);
});

it('narrows one access token and not the consent, and spends nothing on a wider scope', async () => {
  const core = await openCore();
  const first = await core.connect();
  await expect(core.refresh(first.refresh_token, { scope: 'FB=4_56' })).rejects.toMatchObject(refusal('invalid_scope'));
  expect(await core.isActive(first.access_token)).toBe(true);
  const narrow = await core.refresh(first.refresh_token, { scope: 'FB=4' });
  expect(narrow.scope).toBe('FB=4;IntervalDuration=900_3600;HistoryLength=63072000');
  expect((await core.refresh(narrow.refresh_token)).scope).toBe(SCOPE);
});

it('lasts until it has been idle for a year', async () => {
  const core = await openCore();
  const first = await core.connect();
  core.clock.advance(365 * DAY - 1);
  await core.runJobs('janitor');
  const second = await core.refresh(first.refresh_token);
  core.clock.advance(365 * DAY);
  await expect(core.refresh(second.refresh_token)).rejects.toMatchObject(refusal('invalid_grant'));
  expect(await core.consents()).toMatchObject([{ status: 'expired', end_reason: 'idle' }]);
});

it('lets no token outlive the end date', async () => {
  const core = await openCore();
  const end = Math.floor(core.clock.now() / 1000) + 4000;
  const first = await core.connect({}, { approved_scope: `FB=4;PreferredAuthEndDate=${end}` });
  core.clock.advance(3000);
  const second = await core.refresh(first.refresh_token, { scope: 'FB=4' });
  expect(second.expires_in).toBeLessThanOrEqual(1000);
  expect([
    (await core.introspect(second.access_token)).exp,
    (await core.introspect(second.refresh_token, 'app')).exp,
  ]).toEqual([end, end]);
  core.clock.advance(1000);
  expect(await core.isActive(second.access_token)).toBe(false);
  await expect(core.refresh(second.refresh_token)).rejects.toMatchObject(refusal('invalid_grant'));
  expect(await core.consents({ status: 'expired' })).toMatchObject([
    { end_reason: 'end_date', ended_at: new Date(end * 1000).toISOString() },
  ]);
});
