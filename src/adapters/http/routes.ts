import Router, { type RouterContext } from '@koa/router';
import type { Context } from 'koa';
import type { ClientCertificate } from '../../domain/client/certificate.js';
import { messageOf, OAuthError, UnavailableError } from '../../domain/errors.js';
import type { WriteConditions } from '../../ports/inbound/administration.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { Metrics } from '../../ports/outbound/metrics.js';
import type { Peers } from './peer.js';
import type { FormatError } from './refusals.js';
import type { Reply } from './reply.js';
import type { Send } from './send.js';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

/** A request's path below the issuer's URL, and its query. Neither is percent-decoded. */
export interface Target {
  path: string;
  query: string;
}

/** The target is not kept in `ctx.state`, because that belongs to an embedder's middleware. */
export type RouteContext = RouterContext & { routeTarget: Target };
type Handler = (ctx: RouteContext) => Promise<Reply>;

export interface Route {
  readonly method: Method | 'ANY';
  readonly path: string;
  answer(ctx: Context): Promise<void>;
}

export interface RouteTools {
  readonly logger: Logger;
  readonly metrics: Metrics;
  readonly send: Send;
  readonly peers: Peers;
  readonly readCertificate?: (request: Context['req']) => ClientCertificate | undefined;
}

/** Routes that answer errors in the same form. Each request is answered, measured and logged here, in one place. */
export class Routes {
  readonly router = new Router({ sensitive: true });
  readonly all: Route[] = [];

  constructor(
    private readonly tools: RouteTools,
    private readonly formatError: FormatError,
  ) {}

  add(method: Method | 'ANY', path: string, handler: Handler): void {
    const { logger, metrics, send } = this.tools;
    const answer: Route['answer'] = async (ctx) => {
      const start = performance.now();
      let reply: Reply;
      try {
        reply = await handler(ctx as RouteContext);
      } catch (error) {
        reply = this.formatError(error, ctx);
        // The route's pattern is logged, never its URL: a query may hold a handoff, a code or a secret.
        if (error instanceof UnavailableError) {
          logger.error({ route: path, cause: error.message }, 'request not served');
        } else if (reply.status >= 500) {
          logger.error({ route: path, cause: messageOf(error), stack: (error as Error)?.stack }, 'request failed');
        } else {
          const cause = error instanceof OAuthError ? (error.detail ?? error.code) : undefined;
          logger.debug({ route: path, status: reply.status, cause }, 'request refused');
        }
      }
      send(ctx, reply);
      metrics.observeRequest(path, reply.status, (performance.now() - start) / 1000);
    };
    this.all.push({ method, path, answer });
    if (method === 'ANY') this.router.all(path, answer);
    else this.router.register(path, [method], answer);
  }

  /** What a use case needs to authenticate a program that calls us directly, not through a browser. */
  directRequest({ req, routeTarget }: RouteContext): DirectRequest {
    return {
      method: req.method ?? '',
      path: routeTarget.path,
      authorization: req.headers.authorization,
      dpopProof: req.headers.dpop?.toString(),
      certificate: this.tools.readCertificate?.(req),
      caller: this.tools.peers.caller(req),
    };
  }
}

export function writeConditionsOf({ req }: RouteContext): WriteConditions {
  return { ifMatch: req.headers['if-match'] };
}
