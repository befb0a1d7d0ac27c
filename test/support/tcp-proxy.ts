import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

const DEFAULT_PORTS = { 'postgres:': 5432, 'mysql:': 3306, 'redis:': 6379 };

/** Stands between the server and one of the test's own stores, to cut, refuse or stall the connection. */
export async function proxyTo(target) {
  const { hostname, port, protocol } = new URL(target);
  const sockets = new Set();
  let mode = 'open';
  let held = [];
  let hangMarker: string | undefined;
  let breaking: { when: 'before' | 'after'; marker: string } | undefined;

  const server = createServer({ noDelay: true }, (near) => {
    if (mode === 'down') return near.destroy();
    const far = connect({ port: Number(port || DEFAULT_PORTS[protocol]), host: hostname, noDelay: true });
    // Only a transaction that carries the marker is broken, not the background's.
    let marked = false;
    const breaksHere = (data) => {
      if (hangMarker && data.includes(hangMarker)) mode = 'hung';
      marked = (marked && !data.includes('begin')) || (breaking !== undefined && data.includes(breaking.marker));
      if (!marked || !breaking || !/commit(?!ted)/.test(data.toString('latin1'))) return false;
      if (breaking.when === 'before') near.destroy();
      // The database's reply shows that the commit has landed. It is swallowed, and the connection broken in its place.
      else far.prependOnceListener('data', () => near.destroy()).write(data);
      breaking = undefined;
      return true;
    };
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      // What is held back arrives late and in order, as it would over a network that comes back.
      const pass = (action) => (mode === 'hung' ? held.push(action) : action());
      sockets.add(from);
      from
        .on('data', (data) => (from === near && breaksHere(data)) || pass(() => to.write(data)))
        .on('error', () => {});
      from.on('close', () => sockets.delete(from) && pass(() => to.end()));
    }
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));

  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    cut();
    server.close();
  });
  return {
    url: Object.assign(new URL(target), { hostname: '127.0.0.1', port: server.address().port }).href,
    cut,
    /** Breaks the next connection that commits a write holding the marker, just before or after the commit gets through. */
    breakCommit(when, marker) {
      breaking = { when, marker };
    },
    /** Goes silent for good, as a host that loses its power does, just as the marker is sent to it. */
    hangAt(marker) {
      hangMarker = marker;
    },
    hasBroken: () => breaking === undefined,
    set(next) {
      mode = next;
      if (next === 'down') cut();
      for (const action of held) action();
      held = [];
    },
  };
}
