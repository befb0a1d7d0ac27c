import { sha256 } from '../digest.js';
import type { Instant } from '../time.js';
import { authenticationFailed } from './credentials.js';
import { parseDistinguishedName } from './distinguished-name.js';
import { type ClientMetadata, SUBJECT_FIELDS } from './metadata.js';

/** A certificate whose key the caller has proved in a TLS handshake. */
export interface ClientCertificate {
  /** SHA-256 of the DER bytes, in base64url (RFC 8705 §3.1). */
  readonly thumbprint: string;
  /** In the form of RFC 4514. */
  readonly subject: string;
  readonly validFrom: Instant;
  readonly validTo: Instant;
  /** Whether it chains to an authority that the operator configured. */
  readonly trusted: boolean;
  hasAlternativeName(kind: 'dns' | 'uri' | 'ip' | 'email', name: string): boolean;
}

/** Checks the certificate of a client that authenticates with one, alone or on top of another credential. */
export function checkCertificate(
  metadata: ClientMetadata,
  certificate: ClientCertificate | undefined,
  now: Instant,
): void {
  if (!certificate) throw authenticationFailed('no client certificate');
  if (!(certificate.validFrom <= now && now <= certificate.validTo)) {
    throw authenticationFailed('the certificate is expired or not valid yet');
  }
  const namesSubject = SUBJECT_FIELDS.some((field) => metadata[field] !== undefined);
  const pinned = metadata.jwks?.keys.flatMap((key) => key.x5c?.[0] ?? []) ?? [];

  // RFC 8705 §2.2
  if (metadata.token_endpoint_auth_method === 'self_signed_tls_client_auth' || (!namesSubject && pinned.length > 0)) {
    if (pinned.some((der) => sha256(Buffer.from(der, 'base64')) === certificate.thumbprint)) return;
    throw authenticationFailed('the certificate is not a registered one');
  }
  // RFC 8705 §2.1
  if (!certificate.trusted) throw authenticationFailed('the certificate chains to no configured authority');
  if (namesSubject && !hasSubject(certificate, metadata))
    throw authenticationFailed('the certificate names another subject');
}

function hasSubject(certificate: ClientCertificate, metadata: ClientMetadata): boolean {
  if (metadata.tls_client_auth_subject_dn !== undefined) {
    const actual = parseDistinguishedName(certificate.subject);
    return (
      actual !== undefined && actual.join() === parseDistinguishedName(metadata.tls_client_auth_subject_dn)?.join()
    );
  }
  return (['dns', 'uri', 'ip', 'email'] as const).some((kind) => {
    const name = metadata[`tls_client_auth_san_${kind}`];
    return name !== undefined && certificate.hasAlternativeName(kind, name);
  });
}
