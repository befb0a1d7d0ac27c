import type { ChainProblem } from '../../domain/audit/chain.js';
import type { Actor, AuditView } from '../../domain/audit/entry.js';
import type { ClientView } from '../../domain/client/document.js';
import type { RevocationResult } from '../../domain/consent/selection.js';
import type { AuthorizationView } from '../../domain/consent/views.js';
import type { DeliveryView } from '../../domain/event/delivery.js';
import type { KeyPurpose, KeyView } from '../../domain/key/key.js';
import type { Page } from '../../domain/paging.js';

/** The same jobs for the admin API and the command line. Input is validated here; a mistake is an `InputError`. */
export interface Administration {
  readonly clients: ClientAdministration;
  readonly consents: ConsentAdministration;
  readonly audit: AuditAdministration;
  readonly deliveries: DeliveryAdministration;
  readonly keys: KeyAdministration;
}

export interface ImportedClient {
  readonly client_id: string;
  readonly outcome: 'created' | 'updated' | 'unchanged';
  /** Present when the server has just generated it. It cannot be read again. */
  readonly client_secret?: string;
}

export interface ClientAdministration {
  list(query: unknown): Promise<Page<ClientView>>;
  get(id: string): Promise<ClientView>;
  create(document: unknown, actor: Actor): Promise<ClientView>;
  replace(id: string, document: unknown, actor: Actor): Promise<ClientView>;
  /** Sets the fields that are given, and resets those given as null. */
  patch(id: string, fields: unknown, actor: Actor): Promise<ClientView>;
  remove(id: string, actor: Actor): Promise<void>;
  addSecret(id: string, rotation: unknown, actor: Actor): Promise<ClientView>;
  /** Creates or updates one client or an array of them, all or none. */
  import(documents: unknown, actor: Actor, options?: { generateSecrets: boolean }): Promise<ImportedClient[]>;
}

export interface ConsentAdministration {
  list(query: unknown): Promise<Page<AuthorizationView>>;
  get(id: string): Promise<AuthorizationView>;
  end(id: string, options: unknown, actor: Actor): Promise<void>;
  revoke(revocation: unknown, actor: Actor): Promise<RevocationResult>;
  /** A compact JWS. */
  receipt(id: string): Promise<string>;
}

export interface AuditReport {
  readonly ok: boolean;
  readonly entries: number;
  /** Of those, the ones that have no place in the chain yet. */
  readonly unchained: number;
  readonly head: { readonly sequence: number; readonly link: string } | null;
  readonly problems: number;
  readonly first_problem: ChainProblem | null;
}

export interface AuditAdministration {
  list(query: unknown): Promise<Page<AuditView>>;
  verify(): Promise<AuditReport>;
}

export interface DeliveryAdministration {
  list(query: unknown): Promise<Page<DeliveryView>>;
  retry(id: string): Promise<DeliveryView>;
  /** Retries every delivery whose attempts have run out, and counts them. */
  retryFailed(): Promise<number>;
}

export interface KeyAdministration {
  list(): Promise<KeyView[]>;
  rotate(purpose: KeyPurpose, actor: Actor): Promise<KeyView>;
  /** Leaves every key encrypted under the current secret alone. Gives the ids of those that no secret opens. */
  reseal(actor: Actor): Promise<{ readonly resealed: number; readonly unreadable: string[] }>;
}
