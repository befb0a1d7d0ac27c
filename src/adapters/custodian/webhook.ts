import { createHmac } from 'node:crypto';
import { toSeconds } from '../../domain/time.js';
import type { EventSender } from '../../ports/outbound/event-sender.js';
import type { Tracer } from '../../ports/outbound/tracer.js';
import { createPost } from './post.js';

/** Signs as Standard Webhooks 1.0 does: HMAC-SHA256 over the id, the time of this attempt and the body. */
export function createWebhook({ url, secret }: { url: string; secret: string }, tracer?: Tracer): EventSender {
  const post = createPost(url, 'webhook', tracer);
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  return {
    async send(id, body, now) {
      const timestamp = String(toSeconds(now));
      const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
      const headers = { 'webhook-id': id, 'webhook-timestamp': timestamp, 'webhook-signature': `v1,${signature}` };
      await (await post(headers, body)).body?.cancel();
    },
  };
}
