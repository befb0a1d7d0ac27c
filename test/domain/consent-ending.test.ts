import { describe, expect, it } from 'vitest';
import { withLease } from '../../src/domain/consent/code-exchange.js';
import { expiryFields, positionOf } from '../../src/domain/consent/consent.js';
import { asOf, expireOrPrune, removeUsagePoint, revoke } from '../../src/domain/consent/ending.js';
import { activated, approved, NOW, withIssuedCode } from './support.js';

const WITHOUT_CREDENTIALS = {
  dueAt: undefined,
  approvalKey: undefined,
  code: undefined,
  refresh: undefined,
  accessTokens: [],
};
const IDLE_AT = NOW + 86_400_000;

describe('revoking', () => {
  it('ends a pending or active consent with all its credentials, and keeps the record', () => {
    for (const consent of [approved(), activated().consent]) {
      expect(revoke(consent, 'move-out', NOW + 1)).toEqual({
        ...consent,
        ...WITHOUT_CREDENTIALS,
        state: 'revoked',
        ending: { at: NOW + 1, reason: 'move-out' },
      });
    }
  });

  it('leaves a consent that is over with its own ending', () => {
    const { consent } = activated();
    for (const over of [revoke(consent, 'first', NOW), asOf(consent, IDLE_AT)])
      expect(revoke(over, 'second', NOW)).toBeUndefined();
    expect(revoke(consent, 'late', IDLE_AT)).toBeUndefined();
  });
});

describe('taking a meter out', () => {
  const { consent } = activated();

  it('leaves the consent its others, and remembers the one that went', () => {
    expect(removeUsagePoint(consent, 'a', 'sold', NOW)).toEqual({
      ...consent,
      usagePoints: ['b'],
      removedUsagePoints: ['a'],
    });
  });

  it('ends the consent with its last', () => {
    expect(removeUsagePoint(removeUsagePoint(consent, 'a', 'sold', NOW), 'b', 'sold too', NOW)).toMatchObject({
      state: 'revoked',
      usagePoints: [],
      removedUsagePoints: ['a', 'b'],
      ending: { reason: 'sold too' },
    });
  });

  it('changes nothing if the consent has no such meter, or is over', () => {
    expect([removeUsagePoint(consent, 'c', 'sold', NOW), removeUsagePoint(consent, 'a', 'sold', IDLE_AT)]).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe('a consent whose time has passed', () => {
  it.each([
    ['never_exchanged', approved(), NOW + 300_000],
    ['idle', activated().consent, IDLE_AT],
    ['end_date', activated({ approvedScope: `FB=4;PreferredAuthEndDate=${NOW / 1000 + 90}` }).consent, NOW + 90_000],
  ])('is expired as %s, at the instant that it ran out', (reason, consent, at) => {
    const expired = { ...consent, ...WITHOUT_CREDENTIALS, state: 'expired', ending: { at, reason } };
    expect([asOf(consent, at - 1), asOf(consent, at), expireOrPrune(consent, at + 5)]).toEqual([
      consent,
      expired,
      expired,
    ]);
  });

  it('stays revoked if it was revoked in time', () => {
    const revoked = revoke(approved(), 'reason', NOW);
    expect([asOf(revoked, IDLE_AT), expireOrPrune(revoked, IDLE_AT)]).toEqual([revoked, undefined]);
  });
});

describe("the janitor's visit to a live consent", () => {
  const { consent } = activated();

  it('keeps a used code until it expires, so that a replay is recognised, and comes back then', () => {
    expect(expireOrPrune(consent, NOW + 59_999)).toEqual({ ...consent, dueAt: NOW + 60_000 });
    expect(expireOrPrune(consent, NOW + 60_000)).toEqual({ ...consent, code: undefined, dueAt: IDLE_AT });
    expect(expireOrPrune({ ...consent, code: undefined }, NOW).dueAt).toBe(IDLE_AT);
  });

  it('drops access tokens that have expired', () => {
    expect([3_599_999, 3_600_000].map((age) => expireOrPrune(consent, NOW + age).accessTokens.length)).toEqual([1, 0]);
  });

  it('leaves an expired code to an exchange that is still waiting for the custodian', () => {
    const leased = withLease(withIssuedCode().consent, { holder: 'a', until: NOW + 62_000 });
    expect(expireOrPrune(leased, NOW + 60_000)).toEqual({ ...leased, dueAt: NOW + 62_000 });
  });

  it('is never due after the expiry', () => {
    expect(expiryFields(consent, NOW + 5)).toEqual({ expiresAt: NOW + 5, dueAt: NOW + 5 });
    expect(expiryFields({ ...consent, dueAt: undefined }, IDLE_AT)).toEqual({ expiresAt: IDLE_AT, dueAt: IDLE_AT });
  });
});

it('orders consents by age, and then by id', () => {
  const positions = [
    [35, 'z'],
    [36, 'a'],
    [36, 'b'],
    [NOW, 'a'],
  ].map(([createdAt, id]) => positionOf({ createdAt, id }));
  expect([positions.toSorted(), positions[1]]).toEqual([positions, '0000000010a']);
});
