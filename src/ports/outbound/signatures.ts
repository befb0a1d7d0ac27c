import type { Jwk, Jwks } from '../../domain/client/jwks.js';
import type { DpopProof } from '../../domain/token/dpop.js';

/** JSON Web Signatures, with asymmetric algorithms only. What the claims must say is for the domain to judge. */
export interface Signatures {
  /** The `sub` that a JWT claims, unverified: it only says whose keys to try. */
  claimedSubject(jwt: string): Promise<string | undefined>;
  /** The claims, if one of the keys signed them. */
  verify(jwt: string, keys: Jwks): Promise<Record<string, unknown> | undefined>;
  /** The proof, if the public key in its header signed it. */
  verifyProof(jwt: string): Promise<DpopProof | undefined>;
  generateKey(): Promise<{ readonly publicJwk: Jwk; readonly privateKey: string }>;
  sign(claims: Record<string, unknown>, type: string, privateKey: string): Promise<string>;
}
