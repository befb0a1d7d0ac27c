import { describeScope } from 'espi-auth';
import type { Markup } from '../common/markup.js';
import { customerFeed, usageFeed } from './atom.js';
import type { TokenInfo } from './authorization-server.js';
import { type Custodian, RESOURCE_PATH } from './context.js';
import { type Customer, findCustomer, READINGS_BLOCK } from './sample-data.js';

type Render = (uri: string, customer: Customer, token: TokenInfo, blocks: number[]) => Markup;

/** The data itself. Every read asks the authorization server about the token, so an ending holds at once. */
export function addResources({ router, server, baseUrl }: Custodian): void {
  function guarded(path: string, field: 'resourceURI' | 'customerResourceURI', render: Render): void {
    router.get(`${RESOURCE_PATH}/${path}/:id`, async (ctx) => {
      const offered = /^Bearer (\S+)$/i.exec(ctx.get('authorization'))?.[1];
      const token = offered ? await server.introspect(offered) : undefined;
      // This sample checks no DPoP proof or certificate, so it must not take a token that is bound to one.
      if (!token?.active || token.cnf) {
        ctx.set('WWW-Authenticate', offered ? 'Bearer error="invalid_token"' : 'Bearer');
        ctx.status = 401;
        return;
      }
      const uri = baseUrl + ctx.path;
      const customer = findCustomer(token.sub);
      if (!customer || token[field] !== uri) {
        ctx.status = 403;
        return;
      }
      ctx.type = 'application/atom+xml';
      ctx.body = render(
        uri,
        customer,
        token,
        describeScope(token.scope ?? '').map((block) => block.id),
      ).text;
    });
  }

  guarded('Batch/Subscription', 'resourceURI', (uri, customer, token, blocks) => {
    const shared = customer.meters.filter(
      (meter) => token.usage_points?.includes(meter.id) && blocks.includes(READINGS_BLOCK[meter.commodity]),
    );
    const history = Math.min(
      ...[...(token.scope ?? '').matchAll(/HistoryLength=(\d+)/gi)].map((match) => Number(match[1])),
    );
    return usageFeed(uri, shared, history);
  });

  guarded('Batch/RetailCustomer', 'customerResourceURI', (uri, { name, address }, _, blocks) =>
    customerFeed(uri, {
      name: blocks.includes(54) ? name : undefined,
      address: blocks.includes(55) ? address : undefined,
    }),
  );
}
