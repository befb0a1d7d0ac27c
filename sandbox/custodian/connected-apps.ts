import type { RouterContext } from '@koa/router';
import type { Context } from 'koa';
import { dataBlocks } from '../common/data-kinds.js';
import { longDate, type Markup, markup } from '../common/markup.js';
import { formToken, readForm } from '../common/site.js';
import type { Authorization } from './authorization-server.js';
import type { Custodian } from './context.js';
import { requireCustomer } from './login.js';
import type { Customer } from './sample-data.js';

/** Where customers see what they approved, keep a receipt, and withdraw. */
export function addConnectedApps({ router, site, server }: Custodian): void {
  /** The admin API serves every customer, so it is for us to check whose consent this is. */
  async function ownAuthorization(ctx: RouterContext, customer: Customer): Promise<Authorization> {
    const own = await server.authorizationsOf(customer.id);
    return own.find(({ id }) => id === ctx.params.id) ?? ctx.throw(404, 'You have no such connection.');
  }

  router.get('/', (ctx) => ctx.redirect('/connected-apps'));

  router.get('/connected-apps', async (ctx) => {
    const customer = requireCustomer(ctx);
    if (!customer) return;
    const authorizations = await server.authorizationsOf(customer.id);
    const clientIds = [...new Set(authorizations.map(({ client_id }) => client_id))];
    // A consent outlives a client that is deleted, and the link to it is no loss.
    const apps = await Promise.all(clientIds.map((id) => server.profileOf(id).catch(() => undefined)));
    const withdrawn = authorizations.find(({ id, status }) => id === ctx.query.withdrawn && status === 'revoked');
    const content = markup`
      ${withdrawn && markup`<p class="notice" role="status">${withdrawn.client_name} can no longer read your data through that connection.</p>`}
      <p>${authorizations.length > 0 ? 'These apps have, or once had, your permission to read your data.' : 'You have not shared your data with any app.'}</p>
      ${authorizations.map((authorization) => card(ctx, authorization, customer))}
      ${apps.map((app) => app?.client_uri && markup`<p><a href="${app.client_uri}">Go to ${app.client_name}</a></p>`)}`;
    site.show(ctx, { title: 'Connected apps', content, account: customer.name });
  });

  router.get('/connected-apps/:id/receipt', async (ctx) => {
    const customer = requireCustomer(ctx);
    if (!customer) return;
    const { id } = await ownAuthorization(ctx, customer);
    ctx.body = await server.receipt(id);
    ctx.attachment(`receipt-${id}.jwt`);
    ctx.type = 'application/jwt';
  });

  router.post('/connected-apps/:id/withdraw', async (ctx) => {
    readForm(ctx);
    const customer = requireCustomer(ctx);
    if (!customer) return;
    const { id } = await ownAuthorization(ctx, customer);
    await server.withdraw(id);
    ctx.status = 303;
    ctx.redirect(`/connected-apps?withdrawn=${id}`);
  });
}

function card(ctx: Context, authorization: Authorization, customer: Customer): Markup {
  const { id, client_name, scope, usage_points, status, created_at, ends_at, ended_at } = authorization;
  const active = status === 'active';
  const meters = customer.meters.filter((meter) => usage_points.includes(meter.id));
  // An end date is the first instant without access, so the last day is the one before.
  const lastDay = ends_at ? longDate(Date.parse(ends_at) - 1) : 'None: until you withdraw';
  return markup`
    <div class="card">
      <h2>${client_name} <span class="badge ${!active && 'ended'}">${active ? 'Active' : status === 'revoked' ? 'Withdrawn' : 'Expired'}</span></h2>
      <dl>
        ${authorization.purpose && markup`<dt>Purpose</dt><dd>${authorization.purpose}</dd>`}
        <dt>Data</dt><dd>${dataBlocks(scope)
          .map((block) => block.label)
          .join('; ')}</dd>
        <dt>Meters</dt><dd>${meters.map((meter) => meter.name).join(', ') || 'None'}</dd>
        <dt>Approved</dt><dd>${longDate(created_at)}</dd>
        ${ended_at ? markup`<dt>Ended</dt><dd>${longDate(ended_at)}</dd>` : markup`<dt>Last day</dt><dd>${lastDay}</dd>`}
      </dl>
      <form method="post" action="/connected-apps/${id}/withdraw" class="actions">
        ${formToken(ctx)}
        ${active && markup`<button class="danger">Withdraw access</button>`}
        <a href="/connected-apps/${id}/receipt">Download receipt</a>
      </form>
    </div>`;
}
