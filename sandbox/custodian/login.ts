import type { Context } from 'koa';
import { markup } from '../common/markup.js';
import { formToken, problemNotice, readForm, sessionOf } from '../common/site.js';
import type { Custodian } from './context.js';
import { CUSTOMERS, type Customer, findCustomer } from './sample-data.js';

type Session = { customerId: string };

/** The customer who is signed in. Without one it sends the browser to the login, and gives undefined. */
export function requireCustomer(ctx: Context): Customer | undefined {
  const customer = findCustomer(sessionOf<Session>(ctx).customerId);
  if (!customer) ctx.redirect(`/login?${new URLSearchParams({ next: ctx.method === 'GET' ? ctx.path : '/' })}`);
  return customer;
}

/** Stands in for the login that a utility has already. */
export function addLogin({ router, site }: Custodian): void {
  function showLogin(ctx: Context, problem?: string): void {
    const [{ username, password }] = CUSTOMERS;
    const content = markup`
      <p class="notice">The sample login is <strong>${username}</strong>, with the password <strong>${password}</strong>.</p>
      ${problemNotice(problem)}
      <form method="post" class="card">
        ${formToken(ctx)}
        <label class="field">Username <input name="username" autocomplete="username" autocapitalize="none" required></label>
        <label class="field">Password <input name="password" type="password" autocomplete="current-password" required></label>
        <button>Sign in</button>
      </form>`;
    site.show(ctx, { title: 'Sign in to your account', content, status: problem ? 400 : 200 });
  }

  router.get('/login', (ctx) => showLogin(ctx));

  router.post('/login', (ctx) => {
    const form = readForm(ctx);
    const customer = CUSTOMERS.find(
      (one) => one.username === form.get('username')?.trim() && one.password === form.get('password'),
    );
    if (!customer) return showLogin(ctx, 'That username and password do not match.');
    sessionOf<Session>(ctx).customerId = customer.id;
    const next = String(ctx.query.next);
    ctx.redirect(/^(\/[\w-]+)+$/.test(next) ? next : '/');
  });
}
