import * as z from 'zod';
import { auditQuerySchema, auditViewSchema } from '../../../domain/audit/entry.js';
import { clientDocumentSchema, clientQuerySchema, clientViewSchema } from '../../../domain/client/document.js';
import { secretRotationSchema } from '../../../domain/client/secret.js';
import {
  authorizationQuerySchema,
  endingSchema,
  revocationResultSchema,
  revocationSchema,
} from '../../../domain/consent/selection.js';
import { authorizationViewSchema } from '../../../domain/consent/views.js';
import { deliveryQuerySchema, deliveryViewSchema } from '../../../domain/event/delivery.js';
import { pageSchema } from '../../../domain/paging.js';
import { ADMIN_ONLY, ADMIN_OR_CUSTODIAN, type Operation } from './operation.js';

type Unscoped = Omit<Operation, 'scopes'>;

const CONSENTS: Unscoped[] = [
  {
    name: 'listAuthorizations',
    method: 'GET',
    path: '/authorizations',
    summary: 'List consents, newest first',
    query: authorizationQuerySchema,
    response: pageSchema(authorizationViewSchema),
    run: ({ consents }, { query }) => consents.list(query),
  },
  {
    name: 'getAuthorization',
    method: 'GET',
    path: '/authorizations/:id',
    summary: 'Read a consent',
    response: authorizationViewSchema,
    run: ({ consents }, { id }) => consents.get(id),
  },
  {
    name: 'endAuthorization',
    method: 'DELETE',
    path: '/authorizations/:id',
    summary: 'End a consent and all its tokens; the record stays',
    query: endingSchema,
    run: ({ consents }, { id, query, actor }) => consents.end(id, query, actor),
  },
  {
    name: 'getReceipt',
    method: 'GET',
    path: '/authorizations/:id/receipt',
    summary: 'Get a signed receipt, which verifies against /oauth2/jwks',
    response: 'application/jwt',
    run: ({ consents }, { id }) => consents.receipt(id),
  },
  {
    name: 'revoke',
    method: 'POST',
    path: '/revocations',
    summary: 'End every consent that matches all the filters, or take a meter out of them',
    body: revocationSchema,
    response: revocationResultSchema,
    run: ({ consents }, { body, actor }) => consents.revoke(body, actor),
  },
];

const CLIENTS: Unscoped[] = [
  {
    name: 'listClients',
    method: 'GET',
    path: '/clients',
    summary: 'List clients',
    query: clientQuerySchema,
    response: pageSchema(clientViewSchema),
    run: ({ clients }, { query }) => clients.list(query),
  },
  {
    name: 'createClient',
    method: 'POST',
    path: '/clients',
    summary: 'Create a client',
    body: clientDocumentSchema,
    status: 201,
    response: clientViewSchema,
    run: ({ clients }, { body, actor }) => clients.create(body, actor),
  },
  {
    name: 'getClient',
    method: 'GET',
    path: '/clients/:id',
    summary: 'Read a client',
    response: clientViewSchema,
    run: ({ clients }, { id }) => clients.get(id),
  },
  {
    name: 'replaceClient',
    method: 'PUT',
    path: '/clients/:id',
    summary: 'Replace a client; a status or secret that is left out stays',
    body: clientDocumentSchema,
    response: clientViewSchema,
    run: ({ clients }, { id, body, actor }) => clients.replace(id, body, actor),
  },
  {
    name: 'updateClient',
    method: 'PATCH',
    path: '/clients/:id',
    summary: 'Change the fields that are given; null resets one',
    body: z.strictObject(
      Object.fromEntries(
        Object.entries(clientDocumentSchema.shape).map(([name, field]) => [
          name,
          (field instanceof z.ZodDefault ? field.unwrap() : field).nullish(),
        ]),
      ),
    ),
    response: clientViewSchema,
    run: ({ clients }, { id, body, actor }) => clients.patch(id, body, actor),
  },
  {
    name: 'deleteClient',
    method: 'DELETE',
    path: '/clients/:id',
    summary: "End a client's consents and delete it",
    run: ({ clients }, { id, actor }) => clients.remove(id, actor),
  },
  {
    name: 'addClientSecret',
    method: 'POST',
    path: '/clients/:id/secrets',
    summary: 'Add a secret, which overlaps the old for a time',
    body: secretRotationSchema,
    status: 201,
    response: clientViewSchema,
    run: ({ clients }, { id, body, actor }) => clients.addSecret(id, body, actor),
  },
];

const RECORDS: Unscoped[] = [
  {
    name: 'listAuditEntries',
    method: 'GET',
    path: '/audit',
    summary: 'List the audit log, newest first',
    query: auditQuerySchema,
    response: pageSchema(auditViewSchema),
    run: ({ audit }, { query }) => audit.list(query),
  },
  {
    name: 'listDeliveries',
    method: 'GET',
    path: '/deliveries',
    summary: 'List the events that the custodian has not taken yet',
    query: deliveryQuerySchema,
    response: pageSchema(deliveryViewSchema),
    run: ({ deliveries }, { query }) => deliveries.list(query),
  },
  {
    name: 'retryFailedDeliveries',
    method: 'POST',
    path: '/deliveries/retry',
    summary: 'Try again every event whose attempts have run out',
    response: z.object({ retried: z.number().int() }),
    run: async ({ deliveries }) => ({ retried: await deliveries.retryFailed() }),
  },
  {
    name: 'retryDelivery',
    method: 'POST',
    path: '/deliveries/:id/retry',
    summary: 'Try one event again now',
    response: deliveryViewSchema,
    run: ({ deliveries }, { id }) => deliveries.retry(id),
  },
];

export const OPERATIONS: readonly Operation[] = [
  ...CONSENTS.map((operation) => ({ ...operation, scopes: ADMIN_OR_CUSTODIAN })),
  ...[...CLIENTS, ...RECORDS].map((operation) => ({ ...operation, scopes: ADMIN_ONLY })),
];
