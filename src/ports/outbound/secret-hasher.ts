/** The slow hash for secrets that an operator brings, which may be guessable. */
export interface SecretHasher {
  hash(secret: string): Promise<string>;
  /**
   * Whether any of the secrets matches any of the hashes. Each caller has a queue, so that its guesses delay nobody
   * else.
   */
  matches(secrets: readonly string[], hashes: readonly string[], caller: string): Promise<boolean>;
}
