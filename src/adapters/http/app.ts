import Koa from 'koa';
import type { Deployment } from '../../domain/deployment.js';
import { messageOf } from '../../domain/errors.js';
import type { Access } from '../../ports/inbound/access.js';
import type { Administration } from '../../ports/inbound/administration.js';
import type { AuthorizationFlow } from '../../ports/inbound/authorization-flow.js';
import type { FindCoverage } from '../../ports/inbound/coverage.js';
import type { EspiResources } from '../../ports/inbound/espi-resources.js';
import type { Registration } from '../../ports/inbound/registration.js';
import type { Status } from '../../ports/inbound/status.js';
import type { Tokens } from '../../ports/inbound/tokens.js';
import type { Cipher } from '../../ports/outbound/cipher.js';
import type { Logger } from '../../ports/outbound/logger.js';
import type { Metrics } from '../../ports/outbound/metrics.js';
import type { Tracer } from '../../ports/outbound/tracer.js';
import { adminRoutes } from './admin/admin-routes.js';
import type { createCertificateReader } from './certificates/reader.js';
import type { Publisher } from './espi/atom.js';
import { espiRoutes } from './espi/routes.js';
import { flowRoutes } from './flow-routes.js';
import { type PublicUrls, useMiddleware } from './middleware.js';
import { type Branding, createPages, type ShowPage } from './pages/page.js';
import { Peers } from './peer.js';
import { problem } from './refusals.js';
import { registrationRoutes } from './registration-routes.js';
import type { Reply } from './reply.js';
import type { RouteContext } from './routes.js';
import { sendThroughKoa, sendToSocket } from './send.js';
import { createSessions } from './session.js';
import { statusRoutes } from './status-routes.js';
import { createTargetReader } from './target.js';
import { tokenRoutes } from './token-routes.js';
import { traceRequests } from './trace-requests.js';

export interface UseCases {
  readonly flow: AuthorizationFlow;
  readonly tokens: Tokens;
  readonly access: Access;
  readonly registration: Registration;
  readonly administration: Administration;
  readonly findCoverage: FindCoverage;
  readonly espiResources: EspiResources;
  readonly status: Status;
}

export interface HttpEnvironment {
  readonly settings: Deployment &
    PublicUrls &
    Branding &
    Publisher & {
      readonly trustedProxies: readonly string[];
      readonly certificateHeader?: string;
      readonly clientAuthorities: readonly string[];
    };
  readonly cipher: Cipher;
  readonly logger: Logger;
  readonly metrics: Metrics;
  readonly tracer?: Tracer;
  /** An embedder's, to wrap every route. */
  readonly middleware?: readonly Koa.Middleware[];
  /** The console, if it shares this listener. It gets the requests that no route here takes. */
  readonly furtherRoutes?: Koa.Middleware;
  /** The certificate parser is slow to load, so the caller imports it, and only if mutual TLS is on. */
  readonly certificateReader?: typeof createCertificateReader;
}

export function createHttpApp(
  useCases: UseCases,
  { settings, cipher, logger, metrics, tracer, certificateReader, middleware = [], furtherRoutes }: HttpEnvironment,
): Koa {
  const app = useMiddleware(new Koa(), middleware, settings, logger);
  const send = middleware.length > 0 ? sendThroughKoa : sendToSocket;
  const peers = new Peers(settings.trustedProxies);
  const tools = {
    logger,
    metrics,
    send,
    peers,
    readCertificate: certificateReader?.(settings, peers, logger),
  };
  const show = createPages(settings);
  const readTarget = createTargetReader(settings.baseUrl);

  // Routes answer their own errors and `useMiddleware` logs an embedder's, so what is left is a broken connection.
  app.on('error', (error) => logger.debug({ cause: messageOf(error) }, 'connection failed'));

  if (tracer) app.use(traceRequests(tracer));

  const busyGroups = [
    tokenRoutes(useCases.tokens, tools),
    flowRoutes(useCases.flow, createSessions(settings.baseUrl, cipher), show, tools),
  ];
  // A router parses the URL again and tests every pattern, so the busy routes are first looked up by their exact paths.
  // Middleware may read what a router leaves in `ctx`, so with any of that, every request goes through one.
  const isWrapped = middleware.length > 0 || tracer !== undefined;
  const shortcuts = new Map(isWrapped ? [] : busyGroups.flatMap(({ all }) => all.map((route) => [route.path, route])));
  app.use((ctx, next) => {
    ctx.routeTarget = readTarget(ctx.req.url ?? '/');
    const route = shortcuts.get(ctx.routeTarget.path);
    if (route && (route.method === 'ANY' || route.method === ctx.method)) return route.answer(ctx);
    // @koa/router matches this in place of the URL's path, which may have the issuer's own path in front.
    ctx.newRouterPath = ctx.routeTarget.path;
    return next();
  });

  const routeGroups = [
    ...busyGroups,
    statusRoutes(useCases.status, tools),
    registrationRoutes(useCases.registration, tools),
    espiRoutes(useCases.espiResources, settings, tools),
    adminRoutes(
      { ...useCases.administration, findCoverage: useCases.findCoverage },
      useCases.access,
      settings.baseUrl,
      tools,
    ),
  ];
  for (const { router } of routeGroups) app.use(router.routes());
  if (furtherRoutes) app.use(furtherRoutes);

  // Answers what no route took. What an embedder adds with `app.use` comes later in the stack, and may answer first.
  app.use(async (ctx, next) => {
    await next();
    if (ctx.status !== 404 || ctx.body != null || ctx.respond === false) return;
    const reply = answerUnrouted(ctx as RouteContext, show);
    send(ctx, reply);
    metrics.observeRequest('unknown', reply.status, 0);
  });
  return app;
}

function answerUnrouted(ctx: RouteContext, show: ShowPage): Reply {
  const allowed = ctx.matched?.flatMap((layer) => layer.methods) ?? [];
  if (allowed.length > 0)
    return problem(405, 'this route takes other methods', 'allow', [...new Set(allowed)].join(', '));
  // Browsers get a page and programs get JSON. Both accept `*/*`, but only a browser names `text/html`.
  if (!ctx.get('accept').includes('text/html')) return problem(404, 'there is no such route');
  return show(ctx, ctx.routeTarget.path === '/' ? 'home' : 'not_found');
}
