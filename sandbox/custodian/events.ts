import { Webhook } from 'standardwebhooks';
import type { Custodian } from './context.js';

/** Hears that a consent has ended, which is when a utility stops its own scheduled exports. */
export function addEvents({ router, state, webhookSecret }: Custodian): void {
  const webhook = new Webhook(webhookSecret);

  router.post('/internal/events', (ctx) => {
    let event: { type: string; data: { id: string } };
    try {
      event = webhook.verify(ctx.request.rawBody, ctx.headers as Record<string, string>) as typeof event;
    } catch {
      return ctx.throw(401);
    }
    // An event may arrive twice, so handling it again must change nothing.
    const subscription = state.data.subscriptions.find((one) => one.authorizationId === event.data.id);
    if (subscription && event.type === 'authorization.ended') {
      subscription.ended = true;
      state.save();
    }
    ctx.status = 204;
  });
}
