import type { Logger } from '../ports/outbound/logger.js';
import type { Tracer } from '../ports/outbound/tracer.js';
import type { Container } from './container.js';

/** The last two may be made of the others, and should then call them traced. */
const STORES = [
  'clientStore',
  'consentStore',
  'importStore',
  'tokenStore',
  'tokenAuthorizationStore',
  'auditStore',
  'outboxStore',
  'keyStore',
  'tallyStore',
  'consoleStore',
  'nonceStore',
  'delegationStore',
  'pushedRequestStore',
  'decisionStore',
  'combinedCalls',
] as const;
const LIMITERS = ['failureLimiter', 'delegationLimiter', 'clientUpdateLimiter'] as const;

/** Puts spans around whichever stores the server ended up with, and the trace's id in its log. */
export function registerTracing(container: Container): void {
  const { tracer, settings } = container.pick(['tracer', 'settings']);
  if (!tracer) return;
  container.provideValue('logger', withTraceIds(container.resolve('logger'), tracer));
  const areLimitsStored = settings.redis && settings.rateLimits;
  for (const name of [...STORES, ...(areLimitsStored ? LIMITERS : [])]) {
    const store = container.resolve(name);
    if (store) container.provideValue(name, traced(store, name, tracer));
  }
}

function traced<Store extends object>(store: Store, storeName: string, tracer: Tracer): Store {
  return new Proxy({} as Store, {
    get(_, name) {
      const member: unknown = Reflect.get(store, name);
      if (typeof member !== 'function') return member;
      return (...parameters: unknown[]) =>
        tracer.storeCall(`${storeName}.${String(name)}`, () => member.apply(store, parameters));
    },
  });
}

function withTraceIds(logger: Logger, tracer: Tracer): Logger {
  const at =
    (level: keyof Logger): Logger[typeof level] =>
    (fields, message) =>
      logger[level]({ ...fields, ...tracer.logFields() }, message);
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
