import { clientActor } from '../../domain/audit/facts.js';
import { revoke } from '../../domain/consent/ending.js';
import { invalidRefreshToken, refresh } from '../../domain/consent/refresh.js';
import { readToken } from '../../domain/token/format.js';
import type { TokenResponse } from '../../domain/token/responses.js';
import type { Environment } from '../environment.js';
import type { ConsentWriter, Step } from '../records/consent-writer.js';
import { type GrantHandler, issueAt } from './grant.js';

export function createRefreshGrant(env: Environment, consents: ConsentWriter): GrantHandler {
  return async (client, parameters, binding) => {
    const token = readToken(parameters.require('refresh_token'));
    if (token?.kind !== 'refresh') throw invalidRefreshToken('not a refresh token');
    const request = { token, clientId: client.id, scope: parameters.get('scope') };

    const step = await consents.change(token.recordId, (consent, now): Step & { response?: TokenResponse } => {
      const outcome = refresh(consent, request, issueAt(env, now, binding));
      if (outcome !== 'reused') return outcome;
      const cause = { actor: clientActor(client.id), reused: 'refresh_token' } as const;
      return { consent: revoke(consent, 'refresh_token_reused', now), cause };
    });
    if (!step?.response) throw invalidRefreshToken(step ? 'reused token' : 'unknown token');
    env.logger.debug({ correlation_id: token.recordId, client_id: client.id }, 'refreshed');
    return step.response;
  };
}
