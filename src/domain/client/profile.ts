import * as z from 'zod';
import type { Client } from './client.js';
import { CLIENT_STATUSES, nameOf } from './client.js';

const text = z.string().nullable();

/** What a custodian needs to know of a client: for its consent screen, and to notify it. */
export const clientProfileSchema = z.object({
  client_id: z.string(),
  client_name: z.string(),
  status: z.enum(CLIENT_STATUSES),
  purpose: text,
  client_uri: text,
  logo_uri: text,
  tos_uri: text,
  policy_uri: text,
  max_consent_seconds: z.number().int().nullable(),
  third_party_notify_uri: text,
  shared_resource_ids: z.boolean().describe('Whether the three URIs of a consent must have one id'),
});

export type ClientProfile = z.output<typeof clientProfileSchema>;

export function toClientProfile(client: Client): ClientProfile {
  const { metadata } = client;
  return {
    client_id: client.id,
    client_name: nameOf(client),
    status: client.status,
    purpose: metadata.purpose ?? null,
    client_uri: metadata.client_uri ?? null,
    logo_uri: metadata.logo_uri ?? null,
    tos_uri: metadata.tos_uri ?? null,
    policy_uri: metadata.policy_uri ?? null,
    max_consent_seconds: metadata.max_consent_seconds ?? null,
    third_party_notify_uri: metadata.third_party_notify_uri ?? null,
    shared_resource_ids: metadata.shared_resource_ids ?? false,
  };
}
