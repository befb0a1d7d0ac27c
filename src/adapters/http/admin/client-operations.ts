import * as z from 'zod';
import type { ClientPatch } from '../../../domain/client/document.js';
import { clientDocumentSchema, clientQuerySchema, clientViewSchema } from '../../../domain/client/document.js';
import { secretRotationSchema } from '../../../domain/client/secret.js';
import { pageSchema } from '../../../domain/paging.js';
import type { Operation } from './operation.js';
import { ADMIN_ONLY, operationsFor } from './operation.js';

const adminOnly = operationsFor(ADMIN_ONLY);

/** A client's fields, each of which may be left out or be null, and none of which has a default. */
const clientPatchSchema = z.strictObject(
  Object.fromEntries(
    Object.entries(clientDocumentSchema.shape).map(([name, field]) => [
      name,
      (field instanceof z.ZodDefault ? field.unwrap() : field).nullish(),
    ]),
  ),
) as z.ZodType<unknown, ClientPatch>;

export const CLIENT_OPERATIONS: readonly Operation[] = [
  adminOnly({
    name: 'listClients',
    method: 'GET',
    path: '/clients',
    summary: 'List clients',
    query: clientQuerySchema,
    response: pageSchema(clientViewSchema),
    run: ({ clients }, { query }) => clients.list(query),
  }),
  adminOnly({
    name: 'createClient',
    method: 'POST',
    path: '/clients',
    summary: 'Create a client',
    body: clientDocumentSchema,
    status: 201,
    response: clientViewSchema,
    run: ({ clients }, { body, actor }) => clients.create(body, actor),
  }),
  adminOnly({
    name: 'getClient',
    method: 'GET',
    path: '/clients/:id',
    summary: 'Read a client',
    response: clientViewSchema,
    run: ({ clients }, { id }) => clients.get(id),
  }),
  adminOnly({
    name: 'replaceClient',
    method: 'PUT',
    path: '/clients/:id',
    summary: 'Replace a client; a status or secret that is left out stays',
    body: clientDocumentSchema,
    response: clientViewSchema,
    run: ({ clients }, { id, body, actor }) => clients.replace(id, body, actor),
  }),
  adminOnly({
    name: 'updateClient',
    method: 'PATCH',
    path: '/clients/:id',
    summary: 'Change the fields that are given; null resets one',
    body: clientPatchSchema,
    response: clientViewSchema,
    run: ({ clients }, { id, body, actor }) => clients.patch(id, body, actor),
  }),
  adminOnly({
    name: 'deleteClient',
    method: 'DELETE',
    path: '/clients/:id',
    summary: "End a client's consents and delete it",
    run: ({ clients }, { id, actor }) => clients.remove(id, actor),
  }),
  adminOnly({
    name: 'addClientSecret',
    method: 'POST',
    path: '/clients/:id/secrets',
    summary: 'Add a secret, which overlaps the old for a time',
    body: secretRotationSchema,
    status: 201,
    response: clientViewSchema,
    run: ({ clients }, { id, body, actor }) => clients.addSecret(id, body, actor),
  }),
];
