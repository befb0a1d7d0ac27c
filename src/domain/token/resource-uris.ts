import type { Client } from '../client/client.js';
import { hasCustomerInformation } from '../scope/function-blocks.js';
import { bulkIdOf } from '../scope/values.js';

/** Where a token is of use, under the names that ESPI gives these fields. */
export interface ResourceUris {
  readonly resourceURI?: string;
  readonly authorizationURI: string;
  readonly customerResourceURI?: string;
}

/**
 * For a custodian without a back-channel. All three have one id, because some clients take it from one URI and build
 * the others from it.
 */
export function builtInUris(resourceEndpoint: string, id: string, scope: string): ResourceUris {
  return {
    resourceURI: `${resourceEndpoint}/Batch/Subscription/${id}`,
    authorizationURI: `${resourceEndpoint}/Authorization/${id}`,
    customerResourceURI: hasCustomerInformation(scope) ? `${resourceEndpoint}/Batch/RetailCustomer/${id}` : undefined,
  };
}

export function clientTokenUris(resourceEndpoint: string, client: Client, scope: string): ResourceUris {
  const bulkId = bulkIdOf(scope) ?? bulkIdOf(client.metadata.client_scope) ?? bulkIdOf(client.metadata.scope);
  return {
    resourceURI: `${resourceEndpoint}/Batch/Bulk/${encodeURIComponent(bulkId ?? client.resourceId)}`,
    authorizationURI: `${resourceEndpoint}/Authorization/${client.resourceId}`,
  };
}
