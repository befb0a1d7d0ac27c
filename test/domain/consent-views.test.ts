import { describe, expect, it } from 'vitest';
import { consentFrom } from '../../src/domain/consent/approval.js';
import { redeem } from '../../src/domain/consent/code-exchange.js';
import { removeUsagePoint, revoke } from '../../src/domain/consent/ending.js';
import {
  authorizationQuerySchema,
  CONSENT_STATUSES,
  endingSchema,
  filtersForStatus,
  matchesFilter,
  revocationSchema,
} from '../../src/domain/consent/selection.js';
import {
  authorizationViewSchema,
  currentClientName,
  receiptClaims,
  toAuthorizationView,
} from '../../src/domain/consent/views.js';
import { validate } from '../../src/domain/validation.js';
import {
  activated,
  approved,
  CONSENT_ID,
  issuedAt,
  NOW,
  sampleAnswer,
  sampleClient,
  sampleDelegation,
  URIS,
} from './support.js';

const END = NOW / 1000 + 7200;
const SCOPE_WITH_END = `FB=1_3_4_5_15;PreferredAuthEndDate=${END}`;

/** Refreshed after a minute, and less the meter `a`. */
function consentWithAHistory() {
  const pending = consentFrom(
    sampleAnswer({ approvedScope: SCOPE_WITH_END }),
    sampleDelegation({ scope: 'FB=1_3_4_5_15' }),
    sampleClient(),
    NOW,
    1000,
  );
  return removeUsagePoint(
    { ...redeem(pending, URIS, true, issuedAt(NOW)).next, refreshedAt: NOW + 60_000 },
    'a',
    'sold',
    NOW,
  );
}

describe('the view of a consent', () => {
  it('has every field of the admin API, and fits its schema', () => {
    const view = toAuthorizationView(revoke(consentWithAHistory(), 'move-out', NOW + 120_000), NOW, 'Renamed');
    expect(authorizationViewSchema.parse(view)).toEqual({
      id: CONSENT_ID,
      customer: '42',
      client_id: 'app',
      client_name: 'Renamed',
      scope: SCOPE_WITH_END,
      terms: ['FB=1_3_4_5_15', `PreferredAuthEndDate=${END}`],
      usage_points: ['b'],
      removed_usage_points: ['a'],
      status: 'revoked',
      resource_uri: URIS.resourceURI,
      authorization_uri: URIS.authorizationURI,
      customer_resource_uri: URIS.customerResourceURI,
      created_at: '2027-01-15T09:30:00.000Z',
      origin: 'online',
      approved_at: '2027-01-15T09:30:00.000Z',
      last_refreshed_at: '2027-01-15T09:31:00.000Z',
      ends_at: '2027-01-15T11:30:00.000Z',
      ended_at: '2027-01-15T09:32:00.000Z',
      end_reason: 'move-out',
    });
  });

  it('has null for what is not known yet', () => {
    const view = authorizationViewSchema.parse(toAuthorizationView(approved(), NOW));
    expect(view).toMatchObject({ status: 'pending', client_name: 'Sample App' });
    expect(Object.keys(view).filter((name) => view[name] === null)).toEqual([
      'resource_uri',
      'authorization_uri',
      'customer_resource_uri',
      'last_refreshed_at',
      'ends_at',
      'ended_at',
      'end_reason',
    ]);
  });

  it('shows an expiry that the janitor has yet to record', () => {
    expect(toAuthorizationView(approved(), NOW + 300_000)).toMatchObject({
      status: 'expired',
      end_reason: 'never_exchanged',
    });
  });
});

it('gives a receipt every meter that was approved, and says which were taken out later', () => {
  expect(receiptClaims(consentWithAHistory(), 'https://login.example', END * 1000)).toEqual({
    iss: 'https://login.example',
    iat: END,
    sub: '42',
    authorization_id: CONSENT_ID,
    client_id: 'app',
    client_name: 'Sample App',
    scope: SCOPE_WITH_END,
    data: ['Electricity use, interval by interval', 'Usage totals for each billing period'],
    usage_points: ['b', 'a'],
    removed_usage_points: ['a'],
    origin: 'online',
    approved_at: '2027-01-15T09:30:00.000Z',
    ends_at: '2027-01-15T11:30:00.000Z',
    status: 'expired',
    ended_at: '2027-01-15T11:30:00.000Z',
    end_reason: 'end_date',
  });
});

it('warns of a live consent that was stored with an end date in milliseconds', () => {
  const stored = { ...approved(), scope: `FB=4;PreferredAuthEndDate=${NOW}` };
  expect(toAuthorizationView(stored, NOW).warnings).toEqual([
    expect.stringMatching(/^scope: .*not milliseconds, so it ends nothing$/),
  ]);
  expect(toAuthorizationView(revoke(stored, 'r', NOW), NOW).warnings).toBeUndefined();
});

it("shows a consent under its own client's name, and never under that of a later client with the same id", () => {
  const [consent, renamed] = [approved(), sampleClient({ client_name: 'Renamed' })];
  const legacy = { ...consent, clientResourceId: undefined };
  const later = { ...renamed, createdAt: NOW + 1 };
  expect([currentClientName(consent, later), currentClientName(legacy, renamed)]).toEqual(['Renamed', 'Renamed']);
  expect([
    currentClientName(consent, { ...renamed, resourceId: '9' }),
    currentClientName(legacy, later),
    currentClientName(consent, undefined),
  ]).toEqual([undefined, undefined, undefined]);
});

describe('selecting consents', () => {
  it('matches a filter only in every field that it has', () => {
    const consent = { ...activated().consent, expiresAt: NOW, dueAt: NOW };
    const filter = {
      state: 'active',
      customer: '42',
      clientId: 'app',
      usagePoint: 'a',
      authorizationUri: URIS.authorizationURI,
      liveAt: NOW - 1,
      overdueAt: NOW,
    };
    expect([matchesFilter(consent, filter), matchesFilter(consent, { state: 'active' })]).toEqual([true, true]);
    const misses = {
      state: 'pending',
      customer: 'x',
      clientId: 'x',
      usagePoint: 'x',
      authorizationUri: 'x',
      liveAt: NOW,
      overdueAt: NOW - 1,
    };
    expect(
      Object.entries(misses).filter(([field, value]) => matchesFilter(consent, { ...filter, [field]: value })),
    ).toEqual([]);
    const others = [{ dueAt: NOW + 1 }, { dueAt: undefined }, { expiresAt: NOW + 1 }, { uris: undefined }];
    expect(others.filter((fields) => matchesFilter({ ...consent, ...fields }, filter))).toEqual([]);
  });

  it('counts as expired those that are overdue, and never lists a pending one that is not', () => {
    const [active, revoked, expired] = CONSENT_STATUSES.map((status) => filtersForStatus(status, NOW));
    expect([active, revoked]).toEqual([[{ state: 'active', liveAt: NOW }], [{ state: 'revoked' }]]);
    expect(expired).toEqual([
      { state: 'pending', overdueAt: NOW },
      { state: 'active', overdueAt: NOW },
      { state: 'expired' },
    ]);
    expect(filtersForStatus(undefined, NOW)).toEqual([...active, ...revoked, ...expired]);
  });

  it.each(['customer', 'client_id', 'usage_point', 'authorization_uri'])(
    'takes a revocation by %s alone, if that is not empty',
    (filter) => {
      expect(validate(revocationSchema, { [filter]: 'x', reason: 'r' })).toEqual({ [filter]: 'x', reason: 'r' });
      expect(() => validate(revocationSchema, { [filter]: '', reason: 'r' })).toThrow(`${filter}: must not be empty`);
    },
  );

  it('refuses a revocation of everything, and one with a misspelt filter', () => {
    expect(() => validate(revocationSchema, { reason: 'r' })).toThrow(/^give at least one of customer, client_id/);
    expect(() => validate(revocationSchema, { client_id: 'app', custmer: '42', reason: 'r' })).toThrow(
      'custmer: unknown',
    );
  });

  it('fills in the defaults of a list and of an ending', () => {
    expect(validate(authorizationQuerySchema, { status: 'active', customer: '42' })).toEqual({
      status: 'active',
      customer: '42',
      limit: 100,
    });
    expect(validate(endingSchema, {})).toEqual({ reason: 'withdrawn' });
  });
});
