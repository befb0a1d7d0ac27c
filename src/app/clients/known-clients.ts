import type { Client } from '../../domain/client/client.js';
import type { ClientStore } from '../../ports/outbound/client-store.js';

const MAX_CLIENTS = 2000;

interface Dependencies {
  readonly clientStore: ClientStore;
}

/**
 * Each client as it was last read. A request that must write anyway can work from that, and read the client in the same
 * round trip as its write. Nothing may be answered until that read has shown the remembered client to be current.
 */
export class KnownClients {
  private readonly byId = new Map<string, Client>();

  constructor(private readonly dependencies: Dependencies) {}

  /** Always from the store. */
  async load(id: string): Promise<Client | undefined> {
    const client = await this.dependencies.clientStore.find(id);
    if (this.byId.size > MAX_CLIENTS) this.byId.clear();
    if (client) this.byId.set(id, client);
    else this.byId.delete(id);
    return client;
  }

  recall(id: string): Client | undefined {
    return this.byId.get(id);
  }
}

/** Most stores give the very same object for a client that has not changed, which saves comparing it. */
export function isUnchanged(remembered: Client, stored: Client | undefined): boolean {
  return remembered === stored || JSON.stringify(remembered) === JSON.stringify(stored);
}
