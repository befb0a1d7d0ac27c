import type { Connection } from './connection.js';
import type { RunningServer } from './processes.js';

export const REDIRECT_URI = 'https://app.example/callback';

export interface Tokens {
  access: string;
  refresh: string;
}

/** A server under test, with a database of live consents. */
export interface Target extends RunningServer {
  readonly paths: { readonly token: string; readonly introspect: string };
  /** `Authorization` headers. */
  readonly credentials: { readonly app: string; readonly custodian: string };
  readonly clientScope: string;
  /** One for each seeded consent, whose customer is its index. */
  readonly tokens: Tokens[];
  /** Takes a new browser from the authorization request to the redirect that carries the code. */
  authorize(connection: Connection, query: string): Promise<string>;
}

export function basic(id: string, secret: string): string {
  return `Basic ${Buffer.from(`${id}:${secret}`).toString('base64')}`;
}
