import { hash, randomInt, timingSafeEqual } from 'node:crypto';
import { describeScope } from 'espi-auth';
import { type Custodian, RESOURCE_PATH } from './context.js';

/** Called at the code exchange: makes the subscription, and says where its data is. */
export function addBackChannel({ router, state, baseUrl, backChannel }: Custodian): void {
  const digest = (text: string): Buffer => hash('sha256', text, 'buffer');
  const expected = digest(`Basic ${Buffer.from(`${backChannel.id}:${backChannel.secret}`).toString('base64')}`);

  router.post('/internal/backchannel/v1/subscriptions', (ctx) => {
    if (!timingSafeEqual(digest(ctx.get('authorization')), expected)) ctx.throw(401);
    const { correlation_id: authorizationId, granted_scope: scope } = ctx.request.body as Record<string, unknown>;
    if (typeof authorizationId !== 'string' || typeof scope !== 'string') return ctx.throw(400);

    // A retry has the same correlation id, and must get the same subscription.
    let subscription = state.data.subscriptions.find((one) => one.authorizationId === authorizationId);
    if (!subscription) {
      subscription = { authorizationId, resourceId: String(randomInt(2 ** 47, 2 ** 48)), ended: false };
      state.data.subscriptions.push(subscription);
      state.save();
    }

    const { resourceId } = subscription;
    const uri = (path: string): string => `${baseUrl}${RESOURCE_PATH}/${path}/${resourceId}`;
    const personal = describeScope(scope).some((block) => block.kind === 'customer');
    ctx.status = 201;
    ctx.body = {
      authorization_id: resourceId,
      resource_subscription_id: resourceId,
      customer_subscription_id: personal ? resourceId : null,
      resource_uri: uri('Batch/Subscription'),
      authorization_uri: uri('Authorization'),
      customer_resource_uri: personal ? uri('Batch/RetailCustomer') : null,
    };
  });
}
