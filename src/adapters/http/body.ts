import type { IncomingMessage } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { OAuthError } from '../../domain/errors.js';
import { Parameters } from '../../domain/parameters.js';

const MAX_BODY_BYTES = 64 * 1024;

export class BodyTooLargeError extends Error {
  constructor() {
    super(`the body is larger than ${MAX_BODY_BYTES} bytes`);
  }
}

/** Closing the connection on a large body would hide the 413 from its sender, so the excess is read and dropped. */
export function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > MAX_BODY_BYTES) return reject(new BodyTooLargeError());
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(new BodyTooLargeError());
    });
    request.on('end', () => resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks)));
    request.on('error', () => reject(new OAuthError('invalid_request', 'the body was cut short')));
  });
}

/**
 * Reads a form, urlencoded or multipart. Clients that put their parameters in the query label their empty body in all
 * sorts of ways, so an empty one passes under any type.
 */
export function parseForm(body: Buffer, contentType = ''): Parameters | Promise<Parameters> {
  if (contentType === '' || /^\s*application\/x-www-form-urlencoded\s*(;|$)/i.test(contentType)) {
    return Parameters.parse(body.toString('latin1').replace(/\r?\n$/, ''));
  }
  if (body.length < 16 && ['', '{}', 'null', '""'].includes(body.toString().trim())) return Parameters.NONE;
  if (/^\s*multipart\/form-data/i.test(contentType)) return parseMultipart(body, contentType);
  throw new OAuthError('invalid_request', 'the body must be application/x-www-form-urlencoded or multipart/form-data');
}

async function parseMultipart(body: Buffer, contentType: string): Promise<Parameters> {
  const { Busboy } = await import('@fastify/busboy');
  return new Promise<Parameters>((resolve, reject) => {
    const fields: [string, string][] = [];
    // Some clients give every part a file name or a type, and mean a field all the same.
    const parser = new Busboy({ headers: { 'content-type': contentType }, isPartAFile: () => false });
    parser.on('field', (name, value) => fields.push([String(name), String(value)]));
    parser.on('finish', () => resolve(Parameters.of(fields)));
    parser.on('error', reject);
    parser.end(body);
    // The parser never finishes on some malformed bodies. It needs a few turns of the event loop for a good one, and
    // those are counted after the pause, because on a stalled machine the pause can pass before any of them.
    setTimeout(async () => {
      for (let turn = 0; turn < 20; turn++) await nextTurn();
      reject();
    }, 500).unref();
  }).catch(() => {
    throw new OAuthError('invalid_request', 'the multipart body is malformed');
  });
}
