import { invalidToken, readAuthorization } from '../../domain/token/bearer.js';
import { satisfiesBinding } from '../../domain/token/binding.js';
import { invalidProof } from '../../domain/token/dpop.js';
import type { DirectRequest } from '../../ports/inbound/direct-request.js';
import type { FindLiveToken, OwnedToken } from './find-live-token.js';
import type { VerifyProofs } from './proof-verifier.js';

/** The live access token that a request comes with. Undefined if it has none, and throws if its proof is wrong. */
export type VerifyBearer = (request: DirectRequest) => Promise<OwnedToken | undefined>;

interface Dependencies {
  readonly findLiveToken: FindLiveToken;
  readonly verifyProofs: VerifyProofs;
}

/** RFC 6750 §2.1, RFC 9449 §7.1 and RFC 8705 §3, for the routes at which this server is itself the resource server. */
export function createVerifyBearer({ findLiveToken, verifyProofs }: Dependencies): VerifyBearer {
  return async (request) => {
    const { text, dpop } = readAuthorization(request.authorization);
    const found = await findLiveToken(text);
    if (found?.token.use !== 'access') return undefined;

    if (dpop && request.dpopProof === undefined) throw invalidProof('a DPoP proof is required');
    const proofs = dpop ? await verifyProofs(request, text) : { certificate: request.certificate?.thumbprint };
    if (!satisfiesBinding(found.token.claims.binding, proofs)) {
      throw invalidToken('the token must come with the key or certificate that it is bound to, and with no other');
    }
    return found;
  };
}
