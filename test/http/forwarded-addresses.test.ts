import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Peers } from '../../src/adapters/http/peer.js';

const peers = new Peers(['10.0.0.0/8', 'fd00::/8']);
const callerOf = (forwarded, remoteAddress = '10.0.0.1') =>
  peers.caller({ socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } });

it.each([
  ['198.51.100.7, 10.1.2.3:40001', '198.51.100.7'],
  ['198.51.100.7:5, [fd00::1]:443, "10.1.2.3",, ::ffff:10.1.2.3', '198.51.100.7'],
  ['203.0.113.9, 198.51.100.7, fd00::1%eth0', '198.51.100.7'],
  ['2001:db8:0:1:2:3:4:5:40001', '2001:db8:0:1::/64'],
  ['2001:db8::192.0.2.1', '2001:db8:0:0::/64'],
  ['::ffff:c633:6407', '198.51.100.7'],
  ['64:ff9b::198.51.100.7', '198.51.100.7'],
  ['198.51.100.7, unknown, 10.1.2.3', '10.1.2.3'],
  ['10.9.9.9, 10.1.2.3', '10.9.9.9'],
  [undefined, '10.0.0.1'],
])('takes the caller behind "%s" to be %s', (forwarded, caller) => {
  expect(callerOf(forwarded)).toBe(caller);
});

it('finds the caller behind any number of proxies, whatever the caller claims', () => {
  const port = fc.integer({ min: 1, max: 65535 });
  const forms = (address) =>
    port.chain((n) =>
      fc.constantFrom(address, `${address}:${n}`, `"${address}:${n}"`, `::ffff:${address}`, `[::ffff:${address}]:${n}`),
    );
  const proxy = fc.ipV4().chain((address) => forms(address.replace(/^\d+/, '10')));
  const caller = fc
    .ipV4()
    .filter((address) => !address.startsWith('10.'))
    .chain((address) => fc.tuple(fc.constant(address), forms(address)));
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.ipV4()), caller, fc.array(proxy), (claim, [address, written], proxies) => {
      const header = [claim, written, ...proxies].join(', ');
      expect([callerOf(header), callerOf(header, '192.0.2.1')]).toEqual([address, '192.0.2.1']);
    }),
  );
});

it('makes something of any header', () => {
  fc.assert(
    fc.property(fc.oneof(fc.ipV6(), fc.string({ unit: fc.constantFrom(...'0f:.[]%",') })), (header) => {
      expect(callerOf(header)).toMatch(/^[\d.]+$|::\/64$/);
    }),
    { numRuns: 3000 },
  );
});
