import { randomInt } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { openPeerDatabase } from './database.js';
import { createProvider, saveGrant } from './provider.js';

const [port = '', url = ''] = process.argv.slice(2);
const provider = createProvider(`http://127.0.0.1:${port}`, openPeerDatabase(url));
const handle = provider.callback();

/** The custodian's part: it approves at once. */
async function approve(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const accountId = String(randomInt(1e9));
  const result = { login: { accountId }, consent: { grantId: await saveGrant(provider, accountId) } };
  await provider.interactionFinished(request, response, result, { mergeWithLastSubmission: false });
}

createServer((request, response) =>
  (request.url?.startsWith('/interaction/') ? approve : handle)(request, response),
).listen(Number(port), '127.0.0.1');
