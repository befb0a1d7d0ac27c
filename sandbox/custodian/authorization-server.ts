import type { ClientProfile } from 'espi-auth';
import { type Configuration, clientCredentialsGrant, tokenIntrospection } from 'openid-client';
import { type Credentials, lazyDiscovery } from '../common/discovery.js';

export interface Authorization {
  readonly id: string;
  readonly customer: string;
  readonly client_id: string;
  readonly client_name: string;
  readonly purpose?: string;
  readonly scope: string;
  readonly usage_points: readonly string[];
  readonly status: string;
  readonly created_at: string;
  readonly ends_at: string | null;
  readonly ended_at: string | null;
}

export interface TokenInfo {
  readonly active: boolean;
  readonly sub?: string;
  readonly scope?: string;
  readonly cnf?: object;
  readonly usage_points?: readonly string[];
  readonly resourceURI?: string;

  readonly customerResourceURI?: string;
}

/** The custodian's calls to espi-auth. */
export class AuthorizationServer {
  private readonly configuration: () => Promise<Configuration>;
  private token = '';

  constructor(
    private readonly issuer: string,
    client: Credentials,
  ) {
    this.configuration = lazyDiscovery(issuer, client);
  }

  async introspect(token: string): Promise<TokenInfo> {
    return tokenIntrospection(await this.configuration(), token);
  }

  async authorizationsOf(customer: string): Promise<Authorization[]> {
    const all: Authorization[] = [];
    let cursor: string | null = null;
    do {
      const query: URLSearchParams = new URLSearchParams(cursor ? { customer, cursor } : { customer });
      const page = (await (await this.admin('GET', `/authorizations?${query}`)).json()) as {
        items: Authorization[];
        next_cursor: string | null;
      };
      all.push(...page.items);
      cursor = page.next_cursor;
    } while (cursor);
    return all;
  }

  /** A handoff carries only a client's id. This is what a customer is shown of it. */
  async profileOf(clientId: string): Promise<ClientProfile> {
    return (
      await this.admin('GET', `/clients/${encodeURIComponent(clientId)}/profile`)
    ).json() as Promise<ClientProfile>;
  }

  async receipt(id: string): Promise<string> {
    return (await this.admin('GET', `/authorizations/${id}/receipt`)).text();
  }

  async withdraw(id: string): Promise<void> {
    await this.admin('DELETE', `/authorizations/${id}?reason=withdrawn_by_customer`);
  }

  private async admin(method: string, path: string): Promise<Response> {
    const call = (): Promise<Response> =>
      fetch(`${this.issuer}/admin/v1${path}`, {
        method,
        headers: { authorization: `Bearer ${this.token}` },
      });
    let response = this.token ? await call() : undefined;
    if (!response || response.status === 401) {
      this.token = (
        await clientCredentialsGrant(await this.configuration(), { scope: 'authserver.consents' })
      ).access_token;
      response = await call();
    }
    if (!response.ok) throw new Error(`the admin API answered ${response.status}`);
    return response;
  }
}
