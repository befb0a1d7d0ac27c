import * as z from 'zod';
import { messageOf } from '../errors.js';
import { blocksOf, formatScopes, MAX_SCOPE_PARAMETER, parseScopes, refuseLongerThan } from '../scope/scope.js';
import { isHttpsOrLoopback, isHttpUrl } from '../text.js';
import { plainText, trimmedText } from '../validation.js';
import { parseDistinguishedName } from './distinguished-name.js';
import { jwksSchema } from './jwks.js';

export const GRANT_TYPES = ['authorization_code', 'refresh_token', 'client_credentials'] as const;
export type GrantType = (typeof GRANT_TYPES)[number];

export const SECRET_METHODS = ['client_secret_basic', 'client_secret_post'] as const;
const CERTIFICATE_METHODS = ['tls_client_auth', 'self_signed_tls_client_auth'] as const;
const AUTH_METHODS = [...SECRET_METHODS, 'private_key_jwt', ...CERTIFICATE_METHODS] as const;

/** RFC 8705 §2.1.2 */
export const SUBJECT_FIELDS = [
  'tls_client_auth_subject_dn',
  'tls_client_auth_san_dns',
  'tls_client_auth_san_uri',
  'tls_client_auth_san_ip',
  'tls_client_auth_san_email',
] as const;

const MAX_CONSENT_SECONDS = 100 * 365 * 86_400;

const webPage = trimmedText(2048).refine(isHttpUrl, 'must be an http or https URL');
const redirectUri = trimmedText(2048)
  .refine((uri) => /^[\x21-\x7e]*$/.test(uri), 'must be ASCII without spaces; percent-encode the rest')
  .refine((uri) => !uri.includes('#'), 'must have no fragment')
  .refine(isHttpsOrLoopback, 'must be an https URL, or http on loopback');

/**
 * A field that holds scopes. What customers are asked for must name Function Blocks; a client's own may be any word.
 */
function scopeField(forCustomers: boolean): z.ZodType<string, string> {
  return z
    .string()
    .trim()
    .transform((text, context) => {
      try {
        const scopes = parseScopes(refuseLongerThan(MAX_SCOPE_PARAMETER, text));
        const bare = forCustomers && scopes.find((scope) => blocksOf(scope).length === 0);
        if (!bare) return formatScopes(scopes);
        context.addIssue(`'${bare.text}' has no FB term; named scopes belong in client_scope`);
      } catch (error) {
        context.addIssue(messageOf(error));
      }
      return z.NEVER;
    })
    .pipe(z.string());
}

/** What describes a client, in the names of RFC 7591 and its extensions, with a few of our own. */
export const metadataSchema = z.strictObject({
  client_name: trimmedText(255).optional(),
  redirect_uris: z.array(redirectUri).max(50).default([]),
  grant_types: z
    .array(z.string().trim().pipe(z.enum(GRANT_TYPES)))
    .max(10)
    .optional(),
  response_types: z.array(z.literal('code')).max(1).optional(),
  scope: scopeField(true).optional().describe('The most that a customer can be asked to approve'),
  client_scope: scopeField(false).optional().describe('What client_credentials may yield'),
  resource_server: z.boolean().default(false).describe("May introspect every client's tokens"),
  token_endpoint_auth_method: z.string().trim().pipe(z.enum(AUTH_METHODS)).default('client_secret_basic'),
  require_pkce: z.boolean().default(false),
  allow_query_parameters: z.boolean().default(false),
  revoke_on_code_replay: z.boolean().default(true),
  require_pushed_authorization_requests: z.boolean().default(false),
  dpop_bound_access_tokens: z.boolean().default(false),
  tls_client_certificate_bound_access_tokens: z.boolean().default(false),
  require_client_certificate: z.boolean().default(false).describe('Demands a certificate on top of a secret or key'),
  jwks: jwksSchema.optional(),
  tls_client_auth_subject_dn: trimmedText(1024)
    .refine((name) => parseDistinguishedName(name) !== undefined, 'must be a name such as CN=app,O=Example')
    .optional(),
  tls_client_auth_san_dns: trimmedText(255).optional(),
  tls_client_auth_san_uri: trimmedText(2048).optional(),
  tls_client_auth_san_ip: z.union([z.ipv4(), z.ipv6()], 'must be an IP address').optional(),
  tls_client_auth_san_email: trimmedText(255).optional(),
  allow_customer_token_reads: z
    .boolean()
    .optional()
    .describe("May read a consent's Authorization with that customer's token"),
  shared_resource_ids: z
    .boolean()
    .optional()
    .describe('Keeps one id in its three URIs under ESPI_RESOURCE_IDS=distinct'),
  max_consent_seconds: z
    .number()
    .int()
    .min(1)
    .max(MAX_CONSENT_SECONDS)
    .optional()
    .describe('The longest that a new consent lasts'),
  test_customers: z
    .array(plainText(1024))
    .max(100)
    .optional()
    .describe('The customers that it may serve while in review'),
  purpose: trimmedText(1000).optional().describe('What it does with the data, for the consent screen'),
  third_party_notify_uri: webPage
    .optional()
    .describe("Where the custodian sends ESPI's notifications. This server never calls it"),
  client_uri: webPage.optional(),
  logo_uri: webPage.optional(),
  tos_uri: webPage.optional(),
  policy_uri: webPage.optional(),
  contacts: z.array(trimmedText(255)).max(20).optional(),
  software_id: trimmedText(255).optional(),
  software_version: trimmedText(255).optional(),
});

export type ClientMetadata = z.output<typeof metadataSchema> & { grant_types: GrantType[] };

export function usesCertificate(metadata: ClientMetadata): boolean {
  return CERTIFICATE_METHODS.some((method) => method === metadata.token_endpoint_auth_method);
}

export function usesSecret(metadata: ClientMetadata): boolean {
  return SECRET_METHODS.some((method) => method === metadata.token_endpoint_auth_method);
}
