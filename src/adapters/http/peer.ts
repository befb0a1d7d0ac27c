import type { IncomingMessage } from 'node:http';
import { isIP, isIPv6 } from 'node:net';
import proxyAddress from 'proxy-addr';

/** Who is at the other end of a request. Anybody can send a forwarding header, so only listed proxies are believed. */
export class Peers {
  private readonly trusts?: (address: string, hop: number) => boolean;

  constructor(trustedProxies: readonly string[]) {
    if (trustedProxies.length > 0) this.trusts = proxyAddress.compile([...trustedProxies]);
  }

  isProxy({ socket }: IncomingMessage): boolean {
    return this.trusts?.(socket.remoteAddress ?? '', 0) ?? false;
  }

  /**
   * The address that rate limits count by: the nearest that is not a trusted proxy. One IPv6 subscriber has a whole /64
   * to draw from, so that network counts as one caller.
   */
  caller(request: IncomingMessage): string {
    const direct = request.socket.remoteAddress ?? 'unknown';
    const forwarded = this.trusts && withoutPort(proxyAddress(request, this.trusts) ?? '');
    const address = forwarded && isIP(forwarded) ? forwarded : direct;
    return address.includes(':') ? networkOf(address) : address;
  }
}

function withoutPort(address: string): string {
  return address.replace(/^\[(.*)\](:\d+)?$/, '$1').replace(/^([\d.]+):\d+$/, '$1');
}

/** The /64 of an IPv6 address, or the IPv4 address that one such as `::ffff:192.0.2.1` stands for. */
function networkOf(address: string): string {
  if (address.includes('.') || !isIPv6(address)) return address.slice(address.lastIndexOf(':') + 1);
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(':')}::/64`;
}
