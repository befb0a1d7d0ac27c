import type Koa from 'koa';
import type { Listener } from '../adapters/http/listener.js';
import { listen } from '../adapters/http/listener.js';
import type { Settings } from '../adapters/settings/settings.js';
import { messageOf } from '../domain/errors.js';
import type { Logger } from '../ports/outbound/logger.js';

/** Tools that renew a certificate replace its files and tell nobody, so the files are looked at this often. */
const CERTIFICATE_CHECK_INTERVAL = 5000;

export interface Listeners extends Pick<Listener, 'port' | 'close'> {
  /** Serves the certificate that is now in the files, from the next handshake. A bad one leaves the old in place. */
  reloadCertificate(): void;
}

/**
 * Listens where the settings say. A browser that is asked for a certificate shows a dialog, so the main listener never
 * asks. The one for mutual TLS takes any certificate, since self-signed ones are checked later, against their client.
 */
export async function listenAsConfigured(
  { app, consoleApp }: { app: Koa; consoleApp?: Koa },
  settings: Settings,
  logger: Logger,
): Promise<Listeners> {
  const { host, port, tls, keepAlive, mutualTlsPort, clientAuthorities } = settings;
  const handler = app.callback();
  const main = await listen(handler, { host, port, keepAlive, tls });
  const all = [main];
  const closeAll = async (): Promise<void> => void (await Promise.all(all.map((listener) => listener.close())));
  try {
    if (mutualTlsPort !== undefined) {
      const ca = clientAuthorities.length > 0 ? [...clientAuthorities] : undefined;
      const asking = { ...tls, ca, requestCert: true, rejectUnauthorized: false };
      all.push(await listen(handler, { host, port: mutualTlsPort, keepAlive, tls: asking }));
    }
    if (consoleApp && settings.console.port) {
      all.push(
        await listen(consoleApp.callback(), {
          host: settings.console.host ?? host,
          port: settings.console.port,
          keepAlive,
          tls,
        }),
      );
    }
  } catch (error) {
    await closeAll();
    throw error;
  }

  const reload = certificateReloader(settings, all, logger);
  const watcher = tls && setInterval(() => reload({ wasAskedFor: false }), CERTIFICATE_CHECK_INTERVAL).unref();
  return {
    port: main.port,
    reloadCertificate: () => reload({ wasAskedFor: true }),
    close() {
      clearInterval(watcher);
      return closeAll();
    },
  };
}

function certificateReloader(
  { tls, rereadTls }: Settings,
  listeners: readonly Listener[],
  logger: Logger,
): (how: { wasAskedFor: boolean }) => void {
  let served = tls?.cert;
  let lastProblem: string | undefined;
  return ({ wasAskedFor }) => {
    try {
      const renewed = rereadTls();
      lastProblem = undefined;
      if (!renewed || renewed.cert === served) {
        if (wasAskedFor) logger.info({}, 'no new certificate to load');
        return;
      }
      for (const listener of listeners) listener.useCertificate(renewed);
      served = renewed.cert;
      logger.info({}, 'certificate reloaded');
    } catch (error) {
      const cause = messageOf(error);
      if (wasAskedFor || cause !== lastProblem)
        logger.error({ cause }, 'certificate not reloaded; the old one is still served');
      lastProblem = cause;
    }
  };
}
