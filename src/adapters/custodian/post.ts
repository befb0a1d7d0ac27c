import { messageOf } from '../../domain/errors.js';

const TIMEOUT = 10_000;
const MAX_REPLY_BYTES = 64 * 1024;

/**
 * Posts JSON to the custodian, and follows no redirect. Rejects unless the answer is a 2xx. The ten seconds cover
 * reading its body too, so a reply that never ends cannot hold a request.
 */
export async function post(url: string, headers: Record<string, string>, body: string): Promise<Response> {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json', 'user-agent': 'espi-auth', ...headers },
    body,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT),
  }).catch((error: Error) => {
    // `fetch` itself says only "fetch failed". The reason is in its cause.
    throw new Error(messageOf(error.cause ?? error));
  });
  if (response.ok) return response;
  await response.body?.cancel();
  throw new Error(`the answer was ${response.status}`);
}

export async function readReply(response: Response): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error(`the answer is larger than ${MAX_REPLY_BYTES} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
