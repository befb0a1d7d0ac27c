import type { RouterContext } from '@koa/router';
import { createHandoffCodec, HandoffError, type OutboundHandoff } from 'espi-auth/handoff';
import { readForm, visitorOf } from '../common/site.js';
import { approvalFrom } from './approval.js';
import { authorizationScreen } from './authorization-screen.js';
import type { Custodian } from './context.js';
import { requireCustomer } from './login.js';
import { nonceStore } from './state.js';

const TOLERANCE_SECONDS = 30;
const STALE = 'This request has expired or has been used. Go back to the app that sent you here, and start again.';

/** Takes the authorization server's handoff, asks the customer, and sends the signed answer back. */
export function addHandoffs({ router, site, state, handoffKey, apps }: Custodian): void {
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

  function waitingRequest(ctx: RouterContext): OutboundHandoff {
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

  router.get('/requests/:id', (ctx) => {
    const request = waitingRequest(ctx);
    const customer = requireCustomer(ctx);
    if (customer) site.show(ctx, authorizationScreen(ctx, request, customer, apps));
  });

  router.post('/requests/:id', (ctx) => {
    const form = readForm(ctx);
    const request = waitingRequest(ctx);
    const customer = requireCustomer(ctx);
    if (!customer) return;

    const approval = form.get('decision') === 'allow' ? approvalFrom(form, request.scope, customer) : undefined;
    if (approval && 'problem' in approval) {
      return site.show(ctx, authorizationScreen(ctx, request, customer, apps, { form, problem: approval.problem }));
    }
    state.data.requests = state.data.requests.filter((other) => other !== request);
    state.save();

    const who = { correlationId: request.correlationId, customer: customer.id };
    const answer = codec.signReturn(approval ? { ...who, ...approval, consent: 'allow' } : { ...who, consent: 'deny' });
    ctx.status = 303;
    ctx.redirect(`${request.returnUrl}?handoff=${answer}`);
  });
}
