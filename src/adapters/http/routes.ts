import Router, { type RouterContext, type RouterMiddleware } from '@koa/router';
import type { Context } from 'koa';
import type { ClientCertificate } from '../../domain/client/certificate.js';
import { messageOf, OAuthError, UnavailableError } from '../../domain/errors.js';
import type { WriteConditions } from '../../ports/inbound/administration.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { Metrics } from '../../ports/outbound/metrics.js';
import type { Peers } from './peer.js';
import type { Refuse } from './refusals.js';
import type { Reply } from './reply.js';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** A request's target relative to the issuer, neither part decoded. */
export interface Target {
  path: string;
  query: string;
}

export type RouteContext = RouterContext<Target>;
type Handler = (ctx: RouteContext) => Promise<Reply>;

export interface RouteTools {
  readonly logger: Logger;
  readonly metrics: Metrics;
  readonly peers: Peers;
  readonly readCertificate?: (request: Context['req']) => ClientCertificate | undefined;
}

/** Routes that answer errors in the same form. Each request is answered, measured and logged here, in one place. */
export class Routes {
  readonly router = new Router<Target>({ sensitive: true });

  constructor(
    private readonly tools: RouteTools,
    private readonly refuse: Refuse,
  ) {}

  add(method: Method | 'ANY', path: string, handler: Handler): void {
    const { logger, metrics } = this.tools;
    const middleware: RouterMiddleware<Target> = async (ctx) => {
      const start = performance.now();
      let reply: Reply;
      try {
        reply = await handler(ctx);
      } catch (error) {
        reply = this.refuse(error, ctx);
        // The route's pattern is logged, never its URL: a query may hold a handoff, a code or a secret.
        if (error instanceof UnavailableError) {
          logger.error({ route: path, cause: error.message }, 'request not served');
        } else if (reply.status >= 500) {
          logger.error({ route: path, cause: messageOf(error), stack: (error as Error)?.stack }, 'request failed');
        } else {
          logger.debug(
            {
              route: path,
              status: reply.status,
              cause: error instanceof OAuthError ? (error.detail ?? error.code) : undefined,
            },
            'request refused',
          );
        }
      }
      send(ctx, reply);
      metrics.observeRequest(path, reply.status, (performance.now() - start) / 1000);
    };
    if (method === 'ANY') this.router.all(path, middleware);
    else this.router.register(path, [method], middleware);
  }

  directRequest({ req, state }: RouteContext): DirectRequest {
    return {
      method: req.method ?? '',
      path: state.path,
      authorization: req.headers.authorization,
      dpopProof: req.headers.dpop?.toString(),
      certificate: this.tools.readCertificate?.(req),
      caller: this.tools.peers.caller(req),
    };
  }
}

/** Writes straight to the socket, because Koa's own response handling is a large part of a small request's cost. */
export function send(ctx: Pick<Context, 'res' | 'respond'>, { status, headers, body }: Reply): void {
  ctx.respond = false;
  ctx.res.writeHead(
    status,
    status === 204 ? [...headers] : [...headers, 'content-length', String(Buffer.byteLength(body))],
  );
  ctx.res.end(body);
}

export function writeConditionsOf({ req }: RouteContext): WriteConditions {
  return { ifMatch: req.headers['if-match'] };
}
