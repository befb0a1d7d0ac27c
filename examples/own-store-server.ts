import { createServer } from 'node:http';
import { createAuthorizationServer, httpServerOptions } from 'espi-auth';
import { openFileNonceStore } from './file-nonce-store.js';

// The settings choose every adapter that is not given here.
const app = await createAuthorizationServer(process.env, { nonces: await openFileNonceStore('data/nonces') });

const server = createServer(httpServerOptions, app.callback());
server.listen(Number(process.env.ESPI_PORT ?? 9999), '127.0.0.1', () => console.log('listening'));
process.once('SIGTERM', () => server.close(() => app.close()));
