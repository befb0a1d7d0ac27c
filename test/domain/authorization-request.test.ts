import { describe, expect, it } from 'vitest';
import {
  readAuthorizationRequest,
  readClientId,
  readReplyAddress,
  requireMayRunFlows,
} from '../../src/domain/delegation/authorization-request.js';
import {
  formatRequestUri,
  pushedRequestId,
  readPushedRequest,
  refuseIfPushRequired,
} from '../../src/domain/delegation/pushed-request.js';
import { codeReply, denialReply, errorReply } from '../../src/domain/delegation/reply.js';
import { sha256 } from '../../src/domain/digest.js';
import { OAuthError } from '../../src/domain/errors.js';
import { Parameters } from '../../src/domain/parameters.js';
import { CALLBACK, oauthError, sampleClient, thrownBy, WHOLE_SCOPE } from './support.js';

const page = (kind, detail = kind) => ({ name: 'FlowError', kind, detail, message: detail });
const client = sampleClient({ redirect_uris: [CALLBACK, `${CALLBACK}2`] });

function read(query, of = client) {
  const parameters = Parameters.parse(query);
  return readAuthorizationRequest(of, readReplyAddress(of, parameters), parameters);
}

describe('a fault that gets a page, because no redirect is safe yet', () => {
  it('is a client that is missing, repeated or not in production', () => {
    expect(readClientId(Parameters.parse('client_id=app&client_id=app'))).toBe('app');
    for (const query of ['', 'client_id=app&client_id=other']) {
      expect(thrownBy(() => readClientId(Parameters.parse(query)))).toEqual(
        page('unknown_client', 'client_id missing or repeated'),
      );
    }
    expect(requireMayRunFlows(client)).toBe(client);
    for (const other of [undefined, { ...client, status: 'on_hold' }])
      expect(thrownBy(() => requireMayRunFlows(other))).toEqual(page('unknown_client'));
  });

  it('is a redirect URI that is not exactly a registered one', () => {
    for (const uri of [`${CALLBACK}/`, CALLBACK.toUpperCase(), `${CALLBACK}%3Fx`]) {
      expect(thrownBy(() => read(`redirect_uri=${uri}`))).toEqual(page('unregistered_redirect_uri'));
    }
    expect(thrownBy(() => read('', sampleClient({ redirect_uris: [], resource_server: true })))).toEqual(
      page('unregistered_redirect_uri'),
    );
    expect(thrownBy(() => read(`redirect_uri=${CALLBACK}&redirect_uri=${CALLBACK}2`))).toEqual(
      page('unregistered_redirect_uri', 'redirect_uri repeated'),
    );
  });
});

describe('an authorization request', () => {
  it('takes the first redirect URI and the first scope by default', () => {
    expect(read('response_type=code')).toEqual({
      clientId: 'app',
      clientResourceId: '1234',
      redirectUri: CALLBACK,
      redirectUriSent: false,
      scope: WHOLE_SCOPE,
    });
  });

  it('keeps its state as it was encoded, and joins repeated scopes', () => {
    const [challenge, key] = ['c'.repeat(43), 'k'.repeat(43)];
    const query = `response_type=code&redirect_uri=${CALLBACK}2&state=%ff+a&scope=FB=4&scope=FB=5&code_challenge=${challenge}&code_challenge_method=S256&dpop_jkt=${key}`;
    expect(read(query)).toEqual({
      clientId: 'app',
      clientResourceId: '1234',
      redirectUri: `${CALLBACK}2`,
      redirectUriSent: true,
      encodedState: '%ff+a',
      scope: 'FB=4;HistoryLength=100 FB=5;HistoryLength=100',
      codeChallenge: challenge,
      dpopKey: key,
    });
  });

  it('may have a state of 2,048 bytes, however they are encoded', () => {
    expect(read(`response_type=code&state=${'%41'.repeat(2048)}`).encodedState).toHaveLength(6144);
  });

  it.each([
    ['', 'invalid_request', 'response_type is required'],
    ['response_type=token', 'unsupported_response_type', 'response_type must be code'],
    ['response_type=code&request=a.b.c', 'request_not_supported', 'request objects are not supported'],
    ['response_type=code&state=a&state=b', 'invalid_request', 'state is given twice with different values'],
    [`response_type=code&state=${'%41'.repeat(2049)}`, 'invalid_request', 'state is longer than 2048 bytes'],
    ['response_type=code&scope=FB=54', 'invalid_scope', 'the scope is wider than what the client is registered for'],
    ['response_type=code', 'invalid_request', 'code_challenge is required', { require_pkce: true }],
    ['response_type=code', 'invalid_scope', 'the client has no scope registered for this grant', { scope: null }],
    [
      'response_type=code',
      'unauthorized_client',
      'the client is not registered for the authorization_code grant',
      { grant_types: ['refresh_token'] },
    ],
  ])('is refused at the client (%#)', (query, code, message, fields) => {
    expect(thrownBy(() => read(query, sampleClient(fields)))).toEqual(oauthError(code, message));
  });
});

describe('a pushed request', () => {
  const push = (query, key) => readPushedRequest(client, Parameters.parse(query), key);

  it('is read like any other, and is bound to the key of its proof', () => {
    expect(push('response_type=code', 'key')).toEqual({ ...read('response_type=code'), dpopKey: 'key' });
  });

  it.each([
    ['response_type=code&request_uri=x', 'invalid_request', 'request_uri cannot be pushed'],
    ['response_type=code&redirect_uri=https://other.example', 'invalid_request', 'redirect_uri is not registered'],
    ['response_type=token', 'unsupported_response_type', 'response_type must be code'],
  ])('gets every refusal directly: %s', (query, code, message) => {
    expect(thrownBy(() => push(query))).toEqual(oauthError(code, message));
  });

  it('is stored under the hash of its request_uri', () => {
    expect(pushedRequestId(formatRequestUri('abc'))).toBe(sha256('urn:ietf:params:oauth:request_uri:abc'));
  });

  it('is the only kind for a client that is set so', () => {
    expect(thrownBy(() => refuseIfPushRequired(client))).toBe('nothing was thrown');
    expect(thrownBy(() => refuseIfPushRequired(sampleClient({ require_pushed_authorization_requests: true })))).toEqual(
      oauthError('invalid_request', 'this client must push its authorization requests'),
    );
  });
});

it("replies with the state and the issuer, after the redirect URI's own query", () => {
  const [plain, withState] = [{ redirectUri: CALLBACK }, { redirectUri: `${CALLBACK}?a=b`, encodedState: '%ff' }];
  const ISS = 'iss=https%3A%2F%2Fas';
  expect(codeReply(plain, 'https://as', 'c')).toBe(`${CALLBACK}?code=c&${ISS}`);
  expect(denialReply(withState, 'https://as')).toBe(`${CALLBACK}?a=b&error=access_denied&state=%ff&${ISS}`);
  expect(errorReply(plain, 'https://as', new OAuthError('invalid_scope', 'a&b'))).toBe(
    `${CALLBACK}?error=invalid_scope&error_description=a%26b&${ISS}`,
  );
});
