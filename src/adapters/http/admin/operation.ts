import type * as z from 'zod';
import type { Actor } from '../../../domain/audit/entry.js';
import type { OwnScope } from '../../../ports/inbound/access.js';
import type { Administration } from '../../../ports/inbound/administration.js';
import type { Method } from '../routes.js';

export const ADMIN_ROOT = '/admin/v1';
export const ADMIN_ONLY: readonly OwnScope[] = ['authserver.admin'];
export const ADMIN_OR_CUSTODIAN: readonly OwnScope[] = ['authserver.admin', 'authserver.consents'];

export interface Call {
  readonly id: string;
  readonly query: Record<string, string>;
  readonly body: unknown;
  readonly actor: Actor;
}

/** One route of the admin API. Its schemas are the ones that its use case validates with. */
export interface Operation {
  readonly name: string;
  readonly method: Method;
  readonly path: string;
  readonly summary: string;
  readonly scopes: readonly OwnScope[];
  readonly query?: z.ZodObject;
  readonly body?: z.ZodType;
  readonly status?: 200 | 201;
  /** None for a 204. */
  readonly response?: z.ZodType | 'application/jwt';
  run(administration: Administration, call: Call): Promise<unknown>;
}
