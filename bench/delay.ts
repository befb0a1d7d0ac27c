import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { median, rounded } from './load.js';

// A process of its own: a TCP proxy that holds each piece of data for a millisecond, in either direction. It tells its
// parent its port, and how long a round trip through such a pair of delays takes.

const DELAY = 1;

function forwardLate(from: Socket, to: Socket): void {
  from.on('data', (data) => setTimeout(() => to.write(data), DELAY));
  from.on('close', () => setTimeout(() => to.destroy(), DELAY));
  from.on('error', () => {});
}

function listen(handle: (socket: Socket) => void): Promise<number> {
  const server = createServer({ noDelay: true }, handle);
  return new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve((server.address() as AddressInfo).port)));
}

function proxyTo(host: string, port: number): Promise<number> {
  return listen((near) => {
    const far = connect({ host, port, noDelay: true });
    forwardLate(near, far);
    forwardLate(far, near);
  });
}

async function measureRoundTrip(): Promise<number> {
  const echo = await listen((socket) => socket.pipe(socket));
  const socket = connect({ host: '127.0.0.1', port: await proxyTo('127.0.0.1', echo), noDelay: true });
  const times: number[] = [];
  while (times.length < 100) {
    const start = performance.now();
    await new Promise((resolve) => socket.once('data', resolve).write('.'));
    times.push(performance.now() - start);
  }
  socket.destroy();
  return rounded(median(times), 1);
}

const [host = '', port = ''] = process.argv.slice(2);
process.on('disconnect', () => process.exit());
process.send?.({ port: await proxyTo(host, Number(port)), roundTrip: await measureRoundTrip() });
