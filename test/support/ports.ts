import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

/** The last of `count` free ports in a row. They lie below the range that outgoing connections are given. */
export async function freePort(count = 1): Promise<number> {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    const free = await Promise.all(Array.from({ length: count }, (_, below) => isFree(port - below)));
    if (free.every(Boolean)) return port;
  }
}
