import type { ClientCertificate } from '../../domain/client/certificate.js';

/** What a request from a program, rather than a browser, carries besides its content. */
export interface DirectRequest {
  readonly method: string;
  /** Relative to the issuer. */
  readonly path: string;
  readonly authorization?: string;
  readonly dpopProof?: string;
  readonly certificate?: ClientCertificate;
  /** The network address, for rate limits. */
  readonly caller: string;
}
