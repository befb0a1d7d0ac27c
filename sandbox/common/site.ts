import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { bodyParser } from '@koa/bodyparser';
import Koa from 'koa';
import { createSession } from 'koa-session';
import { type Markup, markup } from './markup.js';

export interface Brand {
  readonly name: string;
  readonly role: string;
  readonly theme: 'utility' | 'app';
}

export interface Page {
  readonly title: string;
  readonly content: Markup;
  readonly status?: number;
  /** Who is signed in. */
  readonly account?: string;
}

export interface Site {
  readonly app: Koa;
  show(ctx: Koa.Context, page: Page): void;
}

const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve('espi-auth/package.json'));

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src https:; base-uri 'none'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-store',
};

/** What the two samples have in common: a session, forms, security headers and a page frame. */
export function createSite(brand: Brand, cookieKey: string): Site {
  const app = new Koa({ keys: [cookieKey] });
  const assets = new Map(
    ['css', 'js'].map((type) => [
      `/site.${type}`,
      { type, body: readFileSync(join(PACKAGE_ROOT, `sandbox/common/site.${type}`)) },
    ]),
  );

  function show(ctx: Koa.Context, { title, content, status = 200, account }: Page): void {
    ctx.status = status;
    ctx.type = 'html';
    ctx.body = markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · ${brand.name}</title>
<link rel="stylesheet" href="/site.css">
<script type="module" src="/site.js"></script>
</head>
<body class="${brand.theme}">
<header><a href="/">${brand.name}</a>${account && markup`<span>${account}</span>`}</header>
<main><h1>${title}</h1>${content}</main>
<footer>A sample ${brand.role}. Every name and reading here is made up.</footer>
</body>
</html>`.text;
  }

  app.use(async (ctx, next) => {
    ctx.set(HEADERS);
    if (assets.has(ctx.path)) return Object.assign(ctx, assets.get(ctx.path));
    try {
      await next();
      if (ctx.status === 404 && !ctx.body) ctx.throw(404, 'There is no such page.');
    } catch (error) {
      const { status = 500, expose = false, message } = error as Error & { status?: number; expose?: boolean };
      if (status >= 500) console.error(`${brand.name}: ${message}`);
      const content = markup`<p>${expose ? message : 'Please try again in a moment.'}</p><p><a href="/">Go to the start page</a></p>`;
      show(ctx, { title: 'That did not work', status, content });
    }
  });
  // Cookies ignore ports, so each sample on localhost needs a name of its own.
  app.use(createSession({ key: `sample_${brand.theme}`, sameSite: 'lax', maxAge: 30 * 86_400_000 }, app));
  app.use(bodyParser());
  return { app, show };
}

export function sessionOf<Session extends object>(ctx: Koa.Context): Partial<Session> {
  return (ctx as Koa.Context & { session: Partial<Session> }).session;
}

/** A random id for this browser. In a form, it also shows that the form is one of our own. */
export function visitorOf(ctx: Koa.Context): string {
  const session = sessionOf<{ visitor: string }>(ctx);
  session.visitor ??= randomBytes(16).toString('base64url');
  return session.visitor;
}

export function formToken(ctx: Koa.Context): Markup {
  return markup`<input type="hidden" name="form_token" value="${visitorOf(ctx)}">`;
}

export function readForm(ctx: Koa.Context): URLSearchParams {
  const form = new URLSearchParams(ctx.request.rawBody);
  if (form.get('form_token') !== visitorOf(ctx)) ctx.throw(403, 'This form is out of date. Go back and reload it.');
  return form;
}

export function problemNotice(problem: string | undefined): Markup | undefined {
  return problem ? markup`<p class="notice problem" role="alert">${problem}</p>` : undefined;
}
