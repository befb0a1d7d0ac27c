import { describe, expect, it } from 'vitest';
import { liveTokenOf, withoutAccessToken } from '../../src/domain/consent/access-token.js';
import { revoke } from '../../src/domain/consent/ending.js';
import { placeInFamily, refresh } from '../../src/domain/consent/refresh.js';
import { formatRefreshToken, readToken } from '../../src/domain/token/format.js';
import {
  APP_IDENTITY,
  activated,
  approved,
  CONSENT_ID,
  heldAfter,
  issuedAt,
  NOW,
  nextSecret,
  oauthError,
  thrownBy,
  URIS,
  WHOLE_SCOPE,
} from './support.js';

const wrongToken = (detail) => oauthError('invalid_grant', 'the refresh token is wrong, expired or revoked', detail);

/** Refreshes, and gives what is then stored and held. `stored` is false if there was nothing to write. */
function use(consent, token, now = NOW, { scope, client = APP_IDENTITY, ...context } = {}) {
  const outcome = refresh(consent, { token, client, scope }, issuedAt(now, context));
  if (outcome === 'reused') return outcome;
  return { ...heldAfter(outcome), consent: outcome.next ?? consent, stored: outcome.next !== undefined };
}

const works = (consent, token, now = NOW) => liveTokenOf(consent, token, now) !== undefined;

/** A consent whose first refresh token has been used once, at `NOW`. */
function rotatedOnce(context) {
  const first = activated();
  return { first, second: use(first.consent, first.refreshToken, NOW, context) };
}

describe('the current refresh token', () => {
  it('rotates, ends the access token before, and renews the consent', () => {
    const first = activated();
    const { consent, response, access, refreshToken } = use(first.consent, first.refreshToken, NOW + 5000);
    expect(response).toMatchObject({ expires_in: 3600, scope: WHOLE_SCOPE, ...URIS });
    expect(consent).toEqual({
      ...first.consent,
      refreshedAt: NOW + 5000,
      expiresAt: NOW + 5000 + 86_400_000,
      refresh: {
        key: first.consent.refresh.key,
        hash: refreshToken.hash,
        issuedAt: NOW + 5000,
        previous: { issuedAt: NOW, hash: first.refreshToken.hash, salt: expect.any(String) },
      },
      accessTokens: [{ hash: access.hash, salt: expect.any(String), issuedAt: NOW + 5000, expiresAt: NOW + 3_605_000 }],
    });
    expect([works(consent, first.access), works(consent, access)]).toEqual([false, true]);
  });

  it('gives tokens that cannot be worked out from the old one, or from one another', () => {
    const first = activated();
    const answers = [1, 2].map(() => use(first.consent, first.refreshToken));
    const secrets = answers.flatMap(({ access, refreshToken }) =>
      [access, refreshToken].map(({ text }) => text.slice(3, 46)),
    );
    expect(new Set(secrets).size).toBe(4);
  });

  it('narrows one access token, and not the consent', () => {
    const { second } = rotatedOnce({ scope: 'FB=4' });
    expect([second.response.scope, second.consent.scope]).toEqual(['FB=4;HistoryLength=100', WHOLE_SCOPE]);
    expect(liveTokenOf(second.consent, second.access, NOW).claims.scope).toBe('FB=4;HistoryLength=100');
    expect(thrownBy(() => rotatedOnce({ scope: 'FB=54' }))).toEqual(
      oauthError('invalid_scope', 'the scope is wider than the consent'),
    );
  });

  it('is refused to another client, after the idle limit, and once the consent has ended', () => {
    const { consent, refreshToken } = activated();
    expect(thrownBy(() => use(consent, refreshToken, NOW, { client: { ...APP_IDENTITY, resourceId: '9' } }))).toEqual(
      wrongToken("another client's token"),
    );
    expect(use(consent, refreshToken, NOW + 86_399_999).stored).toBe(true);
    expect(thrownBy(() => use(consent, refreshToken, NOW + 86_400_000))).toEqual(wrongToken('the consent has expired'));
    expect(thrownBy(() => use(revoke(consent, 'reason', NOW), refreshToken))).toEqual(wrongToken('unknown token'));
  });
});

describe('the refresh token before it', () => {
  it('gives the same two tokens again for thirty seconds, and needs no write', () => {
    const { first, second } = rotatedOnce();
    const again = use(second.consent, first.refreshToken, NOW + 29_999);
    expect(again).toMatchObject({ stored: false, access: second.access, refreshToken: second.refreshToken });
    const later = use(second.consent, first.refreshToken, NOW + 30_000);
    expect(later).toMatchObject({ stored: true, refreshToken: second.refreshToken, response: { expires_in: 3600 } });
    expect(later.access).not.toEqual(second.access);
    expect(use(later.consent, first.refreshToken, NOW + 30_001).access).toEqual(later.access);
  });

  it('shares a short-lived access token only for a tenth of its life', () => {
    const { first, second } = rotatedOnce({ accessTokenLifetime: 100_000 });
    expect([9999, 10_000].map((age) => use(second.consent, first.refreshToken, NOW + age).stored)).toEqual([
      false,
      true,
    ]);
  });

  it.each([{ scope: 'FB=4' }, { binding: { jkt: 'key' } }])(
    'gives a repeat with %j an access token of its own',
    (asked) => {
      const { first, second } = rotatedOnce();
      const other = use(second.consent, first.refreshToken, NOW, asked);
      expect(other.access).not.toEqual(second.access);
      expect([works(other.consent, second.access), works(other.consent, other.access)]).toEqual([true, true]);
      expect(use(other.consent, first.refreshToken, NOW, asked).access).toEqual(other.access);
    },
  );

  it('spares the access tokens of the last minute, and ends older and expired ones', () => {
    const { first, second } = rotatedOnce();
    const spares = (age) => works(use(second.consent, first.refreshToken, NOW + age).consent, second.access);
    expect([59_999, 60_000].map(spares)).toEqual([true, false]);

    const brief = rotatedOnce({ accessTokenLifetime: 1000 });
    expect(use(brief.second.consent, brief.first.refreshToken, NOW + 1000).consent.accessTokens).toHaveLength(1);
  });

  it('keeps the newest 32 access tokens, however many are asked for', () => {
    const { first, second } = rotatedOnce();
    const answers = [second];
    for (let length = 0; length < 40; length++) {
      answers.push(use(answers.at(-1).consent, first.refreshToken, NOW, { scope: `FB=4;HistoryLength=${length}` }));
    }
    const { consent } = answers.at(-1);
    expect(answers.map(({ access }) => works(consent, access))).toEqual([
      ...Array(9).fill(false),
      ...Array(32).fill(true),
    ]);
  });
});

describe('any other refresh token', () => {
  const { first, second } = rotatedOnce();
  const third = use(second.consent, second.refreshToken);

  it('is reuse if it was once issued for this consent', () => {
    expect([third, second, first].map(({ refreshToken }) => placeInFamily(third.consent, refreshToken))).toEqual([
      'current',
      'previous',
      'older',
    ]);
    expect(use(third.consent, first.refreshToken)).toBe('reused');
  });

  it('is merely unknown if it was made up, even with the right consent id', () => {
    const madeUp = readToken(formatRefreshToken(nextSecret(), CONSENT_ID, 'a guessed key'));
    for (const { consent } of [first, third]) {
      expect(placeInFamily(consent, madeUp)).toBeUndefined();
      expect(thrownBy(() => use(consent, madeUp))).toEqual(wrongToken('unknown token'));
    }
    expect(placeInFamily(approved(), madeUp)).toBeUndefined();
  });

  it('is not live, while the current one and the one before it are', () => {
    expect([third, second, first].map(({ refreshToken }) => works(third.consent, refreshToken))).toEqual([
      true,
      true,
      false,
    ]);
    expect([works(first.consent, third.refreshToken), works(approved(), third.refreshToken)]).toEqual([false, false]);
  });
});

describe('what a token allows', () => {
  const { consent, access, refreshToken } = activated({}, { binding: { jkt: 'key' } });
  const common = { clientId: 'app', subject: '42', uris: URIS, usagePoints: ['a', 'b'] };

  it('is its own scope, binding and lifetime, with the parties of its consent', () => {
    const claims = { scope: WHOLE_SCOPE, issuedAt: NOW };
    expect(liveTokenOf(consent, access, NOW)).toEqual({
      ...common,
      use: 'access',
      claims: { ...claims, binding: { jkt: 'key' }, expiresAt: NOW + 3_600_000 },
    });
    expect(liveTokenOf(consent, refreshToken, NOW)).toEqual({
      ...common,
      use: 'refresh',
      claims: { ...claims, expiresAt: NOW + 86_400_000 },
    });
  });

  it('is nothing from its expiry on, or once its consent is over', () => {
    expect([3_599_999, 3_600_000].map((age) => works(consent, access, NOW + age))).toEqual([true, false]);
    expect([works({ ...consent, state: 'revoked' }, access), works({ ...consent, expiresAt: NOW }, access)]).toEqual([
      false,
      false,
    ]);
  });

  it('is nothing once it has been revoked by itself, which leaves the others', () => {
    const two = { ...consent, accessTokens: [...consent.accessTokens, { hash: 'another' }] };
    expect(withoutAccessToken(two, access.hash)).toEqual({ ...consent, accessTokens: [{ hash: 'another' }] });
    expect(withoutAccessToken(consent, 'unknown')).toBeUndefined();
  });
});
