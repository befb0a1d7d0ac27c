import type { Consent } from '../../domain/consent/consent.js';
import type { ConsentStore } from '../../ports/outbound/consent-store.js';
import type { ImportStore } from '../../ports/outbound/import-store.js';
import type { Whole } from '../../ports/outbound/whole.js';

export interface Stores {
  readonly importStore: Whole<ImportStore>;
  readonly consentStore: ConsentStore;
}

/** What is stored about one batch of rows. Each `load` is one call for the whole batch, and reads nothing twice. */
export class StoredGrants {
  private readonly owners = new Map<string, string | undefined>();
  private readonly consents = new Map<string, Consent | undefined>();
  private readonly related = new Set<string>();
  private readonly byCustomer = new Map<string, Consent[]>();
  private readonly byUri = new Map<string | undefined, Consent[]>();

  constructor(private readonly stores: Stores) {}

  async loadAliases(ids: Iterable<string | undefined>): Promise<void> {
    const missing: string[] = [];
    for (const id of ids) {
      if (id === undefined || this.owners.has(id)) continue;
      this.owners.set(id, undefined);
      missing.push(id);
    }
    if (missing.length === 0) return;
    for (const { id, consentId } of await this.stores.importStore.findAliases(missing)) this.owners.set(id, consentId);
  }

  /** Follows each series of aliases until one does not exist, and gives the ids of the consents that it led to. */
  async loadSeries(series: readonly ((index: number) => string)[]): Promise<string[][]> {
    const all = series.map((aliasAt) => ({ aliasAt, owners: [] as string[] }));
    for (let [open, from] = [all, 0]; open.length > 0; from = 2 * from + 1) {
      const asked = open.map(({ aliasAt }) => Array.from({ length: from + 1 }, (_, offset) => aliasAt(from + offset)));
      await this.loadAliases(asked.flat());
      open = open.filter(({ owners }, index) =>
        asked[index]?.every((id) => {
          const owner = this.ownerOf(id);
          return owner !== undefined && owners.push(owner);
        }),
      );
    }
    return all.map(({ owners }) => owners);
  }

  async loadConsents(ids: readonly (string | undefined)[]): Promise<void> {
    const missing = [...new Set(ids)].filter((id): id is string => id !== undefined && !this.consents.has(id));
    await Promise.all(missing.map(async (id) => this.consents.set(id, await this.stores.consentStore.find(id))));
  }

  async loadRelated(customers: readonly string[], uris: readonly string[]): Promise<void> {
    if (customers.length + uris.length === 0) return;
    for (const consent of await this.stores.importStore.findConsents([...new Set(customers)], [...new Set(uris)])) {
      if (this.related.has(consent.id)) continue;
      this.related.add(consent.id);
      this.consents.set(consent.id, consent);
      file(this.byCustomer, consent.customer, consent);
      if (consent.uris) file(this.byUri, consent.uris.authorizationURI, consent);
    }
  }

  ownerOf(aliasId: string | undefined): string | undefined {
    return aliasId === undefined ? undefined : this.owners.get(aliasId);
  }

  consent(id: string | undefined): Consent | undefined {
    return id === undefined ? undefined : this.consents.get(id);
  }

  ofCustomer(customer: string): readonly Consent[] {
    return this.byCustomer.get(customer) ?? [];
  }

  withUri(uri: string | undefined): readonly Consent[] {
    return this.byUri.get(uri) ?? [];
  }
}

function file<Key>(index: Map<Key, Consent[]>, key: Key, consent: Consent): void {
  const filed = index.get(key);
  if (filed) filed.push(consent);
  else index.set(key, [consent]);
}
