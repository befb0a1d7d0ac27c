import { X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { TLSSocket } from 'node:tls';
import type { ClientCertificate } from '../../domain/client/certificate.js';
import { sha256 } from '../../domain/digest.js';
import type { Peers } from './peer.js';

const CLIENT_AUTH = '1.3.6.1.5.5.7.3.2';
const EXACT = { subject: 'never', wildcards: false } as const;

/** Finds a request's client certificate: in a trusted proxy's header or in the TLS handshake, and nowhere else. */
export function createCertificateReader(
  { certificateHeader, clientAuthorities }: { certificateHeader?: string; clientAuthorities: readonly string[] },
  peers: Peers,
): (request: IncomingMessage) => ClientCertificate | undefined {
  const authorities = clientAuthorities.map((pem) => new X509Certificate(pem));
  const bySocket = new WeakMap<TLSSocket, ClientCertificate | undefined>();

  /**
   * A proxy must let self-signed certificates through, so it cannot vouch for any. The issuer is therefore checked
   * here.
   */
  function issuedByAuthority(leaf: X509Certificate): boolean {
    const isIssuer = (ca: X509Certificate): boolean =>
      ca.ca && Date.now() <= Date.parse(ca.validTo) && leaf.checkIssued(ca) && leaf.verify(ca.publicKey);
    return (leaf.keyUsage?.includes(CLIENT_AUTH) ?? true) && authorities.some(isIssuer);
  }

  function read(der: Buffer | undefined, chainVerified: boolean): ClientCertificate | undefined {
    try {
      const leaf = der && new X509Certificate(der);
      return leaf && describe(leaf, chainVerified || issuedByAuthority(leaf));
    } catch {
      return undefined;
    }
  }

  return (request) => {
    const header = certificateHeader && request.headers[certificateHeader];
    if (header && peers.isProxy(request)) return read(decodeHeader(String(header)), false);
    const { socket } = request;
    if (!(socket instanceof TLSSocket)) return undefined;
    // With no authority configured, Node checks against the public ones, so `authorized` would then mean nothing.
    if (!bySocket.has(socket)) {
      bySocket.set(socket, read(socket.getPeerCertificate()?.raw, authorities.length > 0 && socket.authorized));
    }
    return bySocket.get(socket);
  };
}

/** PEM, percent-encoded or with spaces for line ends; bare base64; or the `:base64:` of RFC 9440. */
function decodeHeader(value: string): Buffer | undefined {
  const text = value.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  const base64 = text.replace(/-----(BEGIN|END)[ +]CERTIFICATE-----|^:|:$|\s/g, '');
  // A comma means two values, of which the caller may have sent one.
  return /^[A-Za-z\d+/]+=*$/.test(base64) ? Buffer.from(base64, 'base64') : undefined;
}

function describe(leaf: X509Certificate, trusted: boolean): ClientCertificate {
  return {
    thumbprint: sha256(leaf.raw),
    subject: (leaf.subject ?? '').split('\n').reverse().join(','),
    validFrom: Date.parse(leaf.validFrom),
    validTo: Date.parse(leaf.validTo),
    trusted,
    hasAlternativeName(kind, name) {
      // OpenSSL takes a leading dot to mean any subdomain.
      if (kind === 'dns') return !name.startsWith('.') && leaf.checkHost(name, EXACT) !== undefined;
      if (kind === 'email') return leaf.checkEmail(name, EXACT) !== undefined;
      if (kind === 'ip') return leaf.checkIP(name) !== undefined;
      // Node quotes a name that holds a separator, and escapes the separator, so this split is safe.
      const names = (leaf.subjectAltName ?? '').split(', ').filter((one) => one.startsWith('URI:'));
      return names.some((one) => (one[4] === '"' ? JSON.parse(one.slice(4)) : one.slice(4)) === name);
    },
  };
}
