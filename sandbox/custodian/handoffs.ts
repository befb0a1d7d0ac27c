import type { RouterContext } from '@koa/router';
import { createHandoffCodec, HandoffError, type OutboundHandoff } from 'espi-auth/handoff';
import { readForm, visitorOf } from '../common/site.js';
import { approvalFrom } from './approval.js';
import { authorizationScreen } from './authorization-screen.js';
import type { Custodian } from './context.js';
import { requireCustomer } from './login.js';
import { nonceStore, type WaitingRequest } from './state.js';

const TOLERANCE_SECONDS = 30;
const STALE = 'This request has expired or has been used. Go back to the app that sent you here, and start again.';

/** Takes the authorization server's handoff, asks the customer, and sends the signed answer back. */
export function addHandoffs({ router, site, state, handoffKey, server }: Custodian): void {
  const codec = createHandoffCodec({ key: handoffKey, toleranceSeconds: TOLERANCE_SECONDS });
  const nonces = nonceStore(state);

  function verify(ctx: RouterContext): OutboundHandoff {
    try {
      return codec.readOutbound(ctx.query.handoff);
    } catch (error) {
      if (error instanceof HandoffError) ctx.throw(400, STALE);
      throw error;
    }
  }

  function waitingRequest(ctx: RouterContext): WaitingRequest {
    const request = state.data.requests.find(
      (one) => one.correlationId === ctx.params.id && one.visitor === visitorOf(ctx),
    );
    return request && Date.now() <= request.expiresAt ? request : ctx.throw(400, STALE);
  }

  router.get('/oauth/authorize-screen', async (ctx) => {
    const handoff = verify(ctx);
    if (!(await nonces.consume(handoff.nonce, handoff.expiresAt + TOLERANCE_SECONDS * 1000))) ctx.throw(400, STALE);
    // The handoff works once, so the request moves to an address that survives the login and a reload.
    const live = state.data.requests.filter((request) => Date.now() <= request.expiresAt);
    state.data.requests = [...live, { ...handoff, visitor: visitorOf(ctx) }];
    state.save();
    ctx.redirect(`/requests/${handoff.correlationId}`);
  });

  router.get('/requests/:id', async (ctx) => {
    const request = waitingRequest(ctx);
    if (request.answer) ctx.throw(400, STALE);
    const customer = requireCustomer(ctx);
    if (customer) site.show(ctx, authorizationScreen(ctx, request, customer, await server.profileOf(request.clientId)));
  });

  router.post('/requests/:id', async (ctx) => {
    const form = readForm(ctx);
    const request = waitingRequest(ctx);
    const customer = requireCustomer(ctx);
    if (!customer) return;

    const approval = form.get('decision') === 'allow' ? approvalFrom(form, request.scope, customer) : undefined;
    if (approval && 'problem' in approval) {
      const app = await server.profileOf(request.clientId);
      return site.show(ctx, authorizationScreen(ctx, request, customer, app, { form, problem: approval.problem }));
    }
    const who = { correlationId: request.correlationId, customer: customer.id };
    const decision = approval
      ? { ...who, ...approval, consent: 'allow' as const }
      : { ...who, consent: 'deny' as const };
    // After a double click the browser drops the reply to the first, so the second gets the same answer again. The page's
    // script stops the second click, which also covers an answer that had been delivered by then.
    const choice = JSON.stringify(decision);
    if (request.answer && request.answer.choice !== choice) ctx.throw(400, STALE);
    request.answer ??= { choice, handoff: codec.signReturn(decision) };
    state.save();
    ctx.status = 303;
    ctx.redirect(`${request.returnUrl}?handoff=${request.answer.handoff}`);
  });
}
