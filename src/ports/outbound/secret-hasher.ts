/** The slow hash for secrets that an operator brings, which may be guessable. */
export interface SecretHasher {
  hash(secret: string): Promise<string>;
  /** Whether any of the secrets matches any of the hashes. Slow work waits only behind that of the same caller. */
  matches(secrets: readonly string[], hashes: readonly string[], caller: string): Promise<boolean>;
}
