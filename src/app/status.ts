import { sameDigest, sha256 } from '../domain/digest.js';
import { serverMetadata } from '../domain/discovery.js';
import { newestFirst } from '../domain/key/key.js';
import { readAuthorization } from '../domain/token/bearer.js';
import type { Access } from '../ports/inbound/access.js';
import type { Status } from '../ports/inbound/status.js';
import type { Environment } from './environment.js';

export function createStatus({ settings, storage, metrics }: Environment, access: Access): Status {
  const metadata = serverMetadata(settings);
  const { metricsToken } = settings;

  return {
    metadata: () => metadata,

    jwks: async () => ({
      keys: newestFirst(await storage.keys.list(), 'receipt').flatMap((key) => key.publicJwk ?? []),
    }),

    checkReady: () => storage.ping(),

    async metrics(request) {
      const offered = readAuthorization(request.authorization).text;
      if (!metricsToken || !sameDigest(sha256(offered), sha256(metricsToken))) {
        await access.require(request, ['authserver.metrics', 'authserver.admin']);
      }
      // Metrics matter most while the store is down, so its failure only leaves these two unknown.
      const sizes = (['pending', 'failed'] as const).map(async (status) => {
        metrics.setOutboxSize(status, await storage.outbox.count(status).catch(() => Number.NaN));
      });
      await Promise.all(sizes);
      return metrics.render();
    },
  };
}
