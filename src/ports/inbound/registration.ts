import type { DirectRequest } from './direct-request.js';

export type RegistrationResponse = Readonly<Record<string, unknown>>;

/** Clients that register and manage themselves (RFC 7591 and 7592). */
export interface Registration {
  register(request: DirectRequest, document: unknown): Promise<RegistrationResponse>;
  read(request: DirectRequest, clientId: string): Promise<RegistrationResponse>;
  update(request: DirectRequest, clientId: string, document: unknown): Promise<RegistrationResponse>;
  remove(request: DirectRequest, clientId: string): Promise<void>;
}
