import { expect, it } from 'vitest';
import { openCore, refusal } from '../support/core.js';

it("shows a client its own tokens, without the meters, and nobody else's", async () => {
  const core = await openCore();
  const { access_token, refresh_token } = await core.connect();
  expect(await core.introspect(access_token, 'app')).toMatchObject({ active: true, usage_points: undefined });
  expect(await core.introspect(refresh_token, 'app')).toMatchObject({ active: true, sub: '42' });
  for (const token of [access_token, refresh_token, (await core.clientToken()).access_token, 'junk']) {
    expect(await core.introspect(token, 'other')).toEqual({ active: false });
  }
  expect(await core.introspect(refresh_token, 'dc')).toEqual({ active: false });
});

it('names the client as the subject of its own token, until that expires', async () => {
  const core = await openCore();
  const tokens = [(await core.clientToken()).access_token, (await core.connect()).access_token];
  core.clock.advance(3599);
  expect(await Promise.all(tokens.map((token) => core.introspect(token)))).toMatchObject([
    { sub: 'app', scope: 'FB=34_35' },
    { sub: '42' },
  ]);
  core.clock.advance(1);
  expect(await Promise.all(tokens.map(core.isActive))).toEqual([false, false]);
});

it('revokes an access token alone, and a refresh token with its consent', async () => {
  const core = await openCore();
  const first = await core.connect();
  await core.revoke(first.access_token);
  expect(await core.isActive(first.access_token)).toBe(false);

  const second = await core.refresh(first.refresh_token);
  await core.revoke(second.access_token);
  const repeated = await core.refresh(first.refresh_token);
  expect([await core.isActive(second.access_token), await core.isActive(repeated.access_token)]).toEqual([false, true]);

  await core.revoke(first.refresh_token);
  expect(await core.isActive(repeated.access_token)).toBe(false);
  await expect(core.refresh(second.refresh_token)).rejects.toMatchObject(refusal('invalid_grant'));
  expect(await core.consents()).toMatchObject([{ status: 'revoked', end_reason: 'revoked_by_client' }]);
});

it("leaves another client's tokens alone", async () => {
  const core = await openCore();
  const [{ access_token, refresh_token }, { access_token: own }] = [await core.connect(), await core.clientToken()];
  for (const token of [access_token, refresh_token, own, 'junk']) await core.revoke(token, 'other');
  expect([await core.isActive(access_token), await core.isActive(own)]).toEqual([true, true]);
  await core.revoke(own);
  expect(await core.isActive(own)).toBe(false);
});

it('revokes nothing for a made-up refresh token, although it names a real consent', async () => {
  const core = await openCore();
  const { access_token, refresh_token } = await core.connect();
  // The consent's locator is the 22 characters after the secret, in access tokens too.
  await core.revoke(`rt_${'A'.repeat(43)}${access_token.slice(46)}${refresh_token.slice(-22)}`);
  expect(await core.isActive(access_token)).toBe(true);
});
