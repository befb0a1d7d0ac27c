import { hash, randomBytes } from 'node:crypto';
import { check, jsonOf } from './connection.js';
import { CONNECTIONS, type Operation } from './load.js';
import { REDIRECT_URI, type Target, type Tokens } from './target.js';

/** A consent at random. Each connection has its own share, so that no refresh ends a token that another is using. */
function pick({ tokens }: Target, lane: number): [customer: string, tokens: Tokens] {
  const index = Math.floor(Math.random() * Math.floor(tokens.length / CONNECTIONS)) * CONNECTIONS + lane;
  return [String(index), tokens[index] as Tokens];
}

export const WORKLOADS = {
  introspection: (target) => async (connection, lane) => {
    const [customer, tokens] = pick(target, lane);
    const answer = await connection.post(
      target.paths.introspect,
      target.credentials.custodian,
      `token=${tokens.access}`,
    );
    const { active, sub } = jsonOf(answer);
    check(active === true && sub === customer, answer);
  },

  client_credentials: (target) => async (connection) => {
    const form = `grant_type=client_credentials&scope=${encodeURIComponent(target.clientScope)}`;
    const answer = await connection.post(target.paths.token, target.credentials.app, form);
    const { access_token, scope } = jsonOf(answer);
    check(typeof access_token === 'string' && scope === target.clientScope, answer);
  },

  refresh: (target) => async (connection, lane) => {
    const [, tokens] = pick(target, lane);
    const answer = await connection.post(
      target.paths.token,
      target.credentials.app,
      `grant_type=refresh_token&refresh_token=${tokens.refresh}`,
    );
    const { access_token, refresh_token } = jsonOf(answer);
    check(
      typeof access_token === 'string' && typeof refresh_token === 'string' && refresh_token !== tokens.refresh,
      answer,
    );
    tokens.access = access_token;
    tokens.refresh = refresh_token;
  },

  code_flow: (target) => async (connection) => {
    const verifier = randomBytes(32).toString('base64url');
    const state = verifier.slice(0, 16);
    const redirect = `redirect_uri=${encodeURIComponent(REDIRECT_URI)}`;
    const pkce = `code_challenge=${hash('sha256', verifier, 'base64url')}&code_challenge_method=S256`;
    const reply = new URL(
      await target.authorize(connection, `response_type=code&client_id=app&${redirect}&state=${state}&${pkce}`),
    ).searchParams;
    const form = `grant_type=authorization_code&code=${reply.get('code')}&${redirect}&code_verifier=${verifier}`;
    const answer = await connection.post(target.paths.token, target.credentials.app, form);
    const { access_token, refresh_token } = jsonOf(answer);
    check(
      reply.get('state') === state && typeof access_token === 'string' && typeof refresh_token === 'string',
      answer,
    );
  },
} satisfies Record<string, (target: Target) => Operation>;

export type Workload = keyof typeof WORKLOADS;
