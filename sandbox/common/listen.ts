import { once } from 'node:events';
import { createServer } from 'node:http';
import { httpServerOptions } from 'espi-auth';
import type Koa from 'koa';

const LOOPBACK = '127.0.0.1';

/** Serves an app on loopback. Closing lets the requests in progress finish. */
export async function listen(app: Koa, port: number): Promise<{ close(): Promise<void> }> {
  const server = createServer(httpServerOptions, app.callback());
  await once(server.listen(port, LOOPBACK), 'listening').catch((error) => {
    const reason = error.code === 'EADDRINUSE' ? 'another program is using that port' : error.message;
    throw new Error(`Cannot listen on ${LOOPBACK}:${port}: ${reason}`);
  });
  return {
    async close() {
      // A browser holds connections open, some without ever sending a request, and `close` would wait for them.
      const deadline = setTimeout(() => server.closeAllConnections(), 2000);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(deadline);
    },
  };
}
