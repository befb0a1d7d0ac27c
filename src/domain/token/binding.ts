import type { ClientMetadata } from '../client/metadata.js';
import { OAuthError } from '../errors.js';

/** The `cnf` claim: what the holder of a token must prove that it has (RFC 9449 §6, RFC 8705 §3). */
export interface Binding {
  readonly jkt?: string;
  readonly 'x5t#S256'?: string;
}

/** The thumbprints of the DPoP key and the certificate that a request has proved. */
export interface Proofs {
  readonly dpopKey?: string;
  readonly certificate?: string;
}

/** What a new access token is bound to. Throws if the request lacks a proof that its client must bring. */
export function bindingFor(metadata: ClientMetadata, { dpopKey, certificate }: Proofs): Binding | undefined {
  // RFC 9449 §5.2
  if (metadata.dpop_bound_access_tokens && !dpopKey) {
    throw new OAuthError('invalid_request', 'this client must send a DPoP proof');
  }
  const byKey = dpopKey ? { jkt: dpopKey } : undefined;
  if (!metadata.tls_client_certificate_bound_access_tokens) return byKey;
  if (!certificate) throw new OAuthError('invalid_request', 'this client must present a certificate');
  return { ...byKey, 'x5t#S256': certificate };
}

export function sameBinding(a: Binding | undefined, b: Binding | undefined): boolean {
  return a?.jkt === b?.jkt && a?.['x5t#S256'] === b?.['x5t#S256'];
}

/** RFC 9449 §7.1 and §7.2, RFC 8705 §3 */
export function satisfiesBinding(binding: Binding | undefined, { dpopKey, certificate }: Proofs): boolean {
  // A proof with an unbound token is refused too. A certificate comes with the connection, so there it does no harm.
  if (binding?.jkt !== dpopKey) return false;
  const boundCertificate = binding?.['x5t#S256'];
  return boundCertificate === undefined || boundCertificate === certificate;
}

export function tokenTypeOf(binding: Binding | undefined): 'Bearer' | 'DPoP' {
  return binding?.jkt ? 'DPoP' : 'Bearer';
}
