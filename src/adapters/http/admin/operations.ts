import { AUDIT_OPERATIONS } from './audit-operations.js';
import { CLIENT_OPERATIONS } from './client-operations.js';
import { CONSENT_OPERATIONS } from './consent-operations.js';
import { DELIVERY_OPERATIONS } from './delivery-operations.js';
import type { Operation } from './operation.js';

export const OPERATIONS: readonly Operation[] = [
  ...CONSENT_OPERATIONS,
  ...CLIENT_OPERATIONS,
  ...AUDIT_OPERATIONS,
  ...DELIVERY_OPERATIONS,
];
