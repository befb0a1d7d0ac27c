import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { pendingChanges, requireDecidable, versionOf } from '../../src/domain/client/proposal.js';
import { SAFEGUARDS } from '../../src/domain/client/registration.js';
import { afterOwnUpdate, withProposal } from '../../src/domain/client/self-service.js';
import { endsClientTokens } from '../../src/domain/client/token-epoch.js';
import { CALLBACK, NOW, sampleClient, thrownBy, WHOLE_SCOPE } from './support.js';

const [KEY, OTHER_KEY] = JSON.parse(readFileSync('test/fixtures/sample-keys.json', 'utf8'));
const SECOND_URI = `${CALLBACK}2`;
const APPROVED = {
  redirect_uris: [CALLBACK, SECOND_URI],
  jwks: { keys: [KEY, OTHER_KEY] },
  logo_uri: 'https://app.example/logo',
};

function update(changes, fields = {}, approved = APPROVED) {
  const client = sampleClient(approved, fields);
  return { ...client, ...afterOwnUpdate(client, sampleClient({ ...approved, ...changes }).metadata) };
}

const HARMLESS = [
  { software_version: '2' },
  { redirect_uris: [SECOND_URI] },
  { grant_types: ['authorization_code'] },
  { scope: 'FB=4;HistoryLength=50' },
  { jwks: { keys: [OTHER_KEY] } },
  ...SAFEGUARDS.map((field) => ({ [field]: true })),
];

describe("a client's own update", () => {
  it.each([...HARMLESS, { contacts: ['ops@app.example'] }])('of %j is made at once in production', (changes) => {
    expect(update(changes)).toMatchObject({ metadata: changes, proposal: undefined });
  });

  it.each([
    { client_name: 'Your Utility' },
    { redirect_uris: [CALLBACK, 'https://other.example/callback'] },
    { grant_types: ['authorization_code', 'client_credentials'] },
    { scope: 'FB=4_5_15' },
    { scope: `${WHOLE_SCOPE} FB=54;HistoryLength=1` },
    { scope: `${WHOLE_SCOPE};AdditionalScope=Billing` },
    { jwks: { keys: [KEY, { ...OTHER_KEY, kid: 'new' }] } },
    { token_endpoint_auth_method: 'private_key_jwt' },
    { tls_client_auth_san_dns: 'other.example' },
    { logo_uri: null },
  ])('of %j waits, while the client stays as it was approved', (changes) => {
    expect(update(changes)).toMatchObject({
      metadata: sampleClient(APPROVED).metadata,
      proposal: changes,
      status: 'production',
    });
  });

  it('may not remove a key where keys pin its certificate, nor a safeguard', () => {
    const pinned = { ...APPROVED, require_client_certificate: true };
    expect(update({ jwks: null }, {}, pinned).proposal).toEqual({ jwks: null });
    expect(update({ require_client_certificate: false }, {}, pinned).proposal).toEqual({
      require_client_certificate: false,
    });
  });

  it.each(['on_hold', 'review'])('changes nothing but its contacts while an operator has it %s', (status) => {
    for (const changes of HARMLESS) expect(update(changes, { status }).proposal).toEqual(changes);
    expect(update({ contacts: ['a'] }, { status })).toMatchObject({
      metadata: { contacts: ['a'] },
      proposal: undefined,
    });
  });

  it('changes anything in a new registration that no operator has touched', () => {
    expect(update({ client_name: 'Renamed' }, { status: 'review', untouched: true })).toMatchObject({
      metadata: { client_name: 'Renamed' },
      proposal: undefined,
      resubmitted: true,
    });
  });

  it('is made in part, unless that part makes no sense alone', () => {
    expect(update({ software_version: '2', client_name: 'Renamed' })).toMatchObject({
      metadata: { software_version: '2', client_name: 'Sample App' },
      proposal: { client_name: 'Renamed' },
    });
    const together = { redirect_uris: [], grant_types: ['client_credentials'] };
    expect(update(together)).toMatchObject({ metadata: sampleClient(APPROVED).metadata, proposal: together });
  });

  it('replaces or withdraws an earlier proposal, and that is remembered', () => {
    const waiting = { proposal: { client_name: 'First' } };
    expect(update({ client_name: 'Second' }, waiting)).toMatchObject({
      proposal: { client_name: 'Second' },
      resubmitted: true,
    });
    expect(update({}, waiting)).toMatchObject({ proposal: undefined, resubmitted: true });
    expect(
      [
        update({ client_name: 'First' }, waiting),
        update({ client_name: 'First' }),
        update({}, { resubmitted: true }),
      ].map((one) => one.resubmitted),
    ).toEqual([undefined, undefined, true]);
  });
});

describe("an operator's decision", () => {
  const proposing = sampleClient(
    {},
    { proposal: { client_name: 'Renamed', scope: WHOLE_SCOPE, contacts: ['a'], logo_uri: null } },
  );
  const kindOf = (client, ifMatch) => thrownBy(() => requireDecidable(client, ifMatch)).kind ?? 'allowed';

  it('is about the fields that still differ', () => {
    expect(pendingChanges(proposing)).toEqual({
      client_name: { current: 'Sample App', proposed: 'Renamed' },
      contacts: { current: null, proposed: ['a'] },
    });
    expect(pendingChanges(sampleClient({}, { proposal: { scope: WHOLE_SCOPE } }))).toBeUndefined();
    expect(withProposal(proposing.metadata, { client_name: null, contacts: ['a'] })).toEqual(
      sampleClient({ client_name: null, contacts: ['a'] }).metadata,
    );
  });

  it('needs something that waits', () => {
    const clients = [
      proposing,
      sampleClient({}, { status: 'review' }),
      sampleClient(),
      { ...proposing, status: 'revoked' },
    ];
    expect(clients.map((client) => kindOf(client))).toEqual(['allowed', 'allowed', 'conflict', 'conflict']);
  });

  it('needs the version that was seen once the client has submitted more than one', () => {
    const client = { ...proposing, resubmitted: true };
    const version = versionOf(client);
    expect([version, `"${version}"`, `"other", "${version}"`].map((tag) => kindOf(client, tag))).toEqual([
      'allowed',
      'allowed',
      'allowed',
    ]);
    expect([undefined, ' * '].map((tag) => kindOf(client, tag))).toEqual(['version_required', 'version_required']);
    expect(['', '"other"', `W/"${version}"`].map((tag) => kindOf(client, tag))).toEqual(['stale', 'stale', 'stale']);
  });

  it('goes by a version that changes with the client, and cannot be taken for a flag', () => {
    const versions = Array.from({ length: 50 }, (_, revision) =>
      [revision, revision].map((_, resourceId) => versionOf({ revision, resourceId })),
    ).flat();
    expect(new Set(versions.filter((version) => /^\w{16}$/.test(version))).size).toBe(100);
  });
});

describe("a change to a client ends the client's own tokens", () => {
  const BEFORE = { client_scope: 'FB=34_35 Admin', resource_server: true, jwks: { keys: [KEY] } };
  const BY_KEY = { token_endpoint_auth_method: 'private_key_jwt', tls_client_auth_san_dns: 'app.example' };
  const ends = (changes, secrets = [{ hash: 'a' }], was = {}, oldSecrets = [{ hash: 'a' }]) =>
    endsClientTokens(
      sampleClient({ ...BEFORE, ...was }, { secrets: oldSecrets }),
      sampleClient({ ...BEFORE, ...was, ...changes }, { secrets }),
    );

  it.each([
    { jwks: { keys: [OTHER_KEY] } },
    { jwks: null },
    { tls_client_auth_san_dns: 'app.example' },
    { dpop_bound_access_tokens: true },
    { tls_client_certificate_bound_access_tokens: true },
    { require_client_certificate: true },
    { client_scope: 'FB=34_35' },
    { client_scope: 'FB=34_35;HistoryLength=1 Admin' },
    { grant_types: ['authorization_code'] },
    { resource_server: false },
  ])('if it is %j', (changes) => {
    expect(ends(changes)).toBe(true);
  });

  it('if it replaces the secret outright, or leaves a key for another method', () => {
    expect([ends({}, [{ hash: 'b' }]), ends({}, [])]).toEqual([true, true]);
    expect(ends({ token_endpoint_auth_method: 'tls_client_auth' }, [], BY_KEY, [])).toBe(true);
  });

  it('but not if it only adds, or changes what tokens do not depend on', () => {
    const reordered = Object.fromEntries(Object.entries(KEY).reverse());
    const harmless = [
      { client_name: 'Renamed' },
      { client_scope: 'FB=34_35_37 Admin More' },
      { jwks: { keys: [OTHER_KEY, reordered] } },
      { token_endpoint_auth_method: 'client_secret_post' },
    ];
    expect(harmless.filter((changes) => ends(changes))).toEqual([]);
    expect([ends({}, [{ hash: 'b' }, { hash: 'a', expiresAt: NOW }]), ends({}, [], BY_KEY, [])]).toEqual([
      false,
      false,
    ]);
    expect(
      ends({}, undefined, {
        dpop_bound_access_tokens: true,
        resource_server: false,
        grant_types: ['authorization_code'],
      }),
    ).toBe(false);
  });
});
