import { METHODS } from 'node:http';
import type { RouterContext } from '@koa/router';
import type { Middleware } from 'koa';
import type { Tracer } from '../../ports/outbound/tracer.js';

/** Runs each request in a span that is named by its route's pattern, since a path or a query may hold a secret. */
export function traceRequests(tracer: Tracer): Middleware {
  return (ctx, next) => {
    const method = METHODS.includes(ctx.method) ? ctx.method : '_OTHER';
    return tracer.request(method, ctx.req.headers, async (span) => {
      await next();
      const route = (ctx as RouterContext)._matchedRoute?.toString();
      const status = ctx.res.statusCode;
      if (route) span.rename(`${method} ${route}`);
      span.describe({ 'http.request.method': method, 'http.route': route, 'http.response.status_code': status });
      if (status >= 500) span.fail(String(status));
    });
  };
}
