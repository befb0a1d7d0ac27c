export interface Identity {
  readonly subject: string;
  readonly name: string;
  /** The values of the claim that roles go by. */
  readonly groups: readonly string[];
}

/** The utility's OpenID provider. A provider that does not answer gives an `UnavailableError`. */
export interface IdentityProvider {
  /** Where to send the browser, and what must be kept from everybody else until it comes back. */
  begin(): Promise<{ readonly url: string; readonly checks: string }>;
  /** Takes the query that it came back with. Rejects with a `ForbiddenError` if that proves nothing. */
  complete(query: string, checks: string): Promise<Identity>;
}
