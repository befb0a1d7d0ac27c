import { type Custodian, RESOURCE_PATH } from './context.js';

/** What the answer needs of the request, and what the caller needs of the answer. */
const REQUEST_HEADERS = ['accept', 'authorization', 'dpop'];
const ANSWER_HEADERS = ['content-type', 'www-authenticate', 'retry-after'];

/** The authorization server holds the truth of these two resources, so the custodian passes them on and keeps no copy. */
export function addForwardedResources({ router, issuer }: Custodian): void {
  const paths = ['Authorization', 'Authorization/:id', 'ApplicationInformation/:id'].map(
    (path) => `${RESOURCE_PATH}/${path}`,
  );
  router.get(paths, async (ctx) => {
    const headers = REQUEST_HEADERS.filter((name) => ctx.get(name)).map((name) => [name, ctx.get(name)]);
    const answer = await fetch(`${issuer}${ctx.path}${ctx.search}`, { headers: Object.fromEntries(headers) });
    ctx.status = answer.status;
    ctx.body = await answer.text();
    for (const [name, value] of answer.headers) if (ANSWER_HEADERS.includes(name)) ctx.set(name, value);
  });
}
