import { blocksOf, parseScopes } from './scope.js';

export type FunctionBlockKind = 'structure' | 'electricity' | 'commodity' | 'billing' | 'customer' | 'protocol';

export interface FunctionBlock {
  readonly id: number;
  readonly kind: FunctionBlockKind;
  /** Plain words, for a consent screen or a receipt. */
  readonly label: string;
}

const LABELS: Record<FunctionBlockKind, Record<number, string>> = {
  structure: { 1: 'Common usage data', 4: 'Interval metering', 51: 'Common customer data' },
  electricity: {
    5: 'Electricity use, interval by interval',
    6: 'Electricity demand',
    7: 'Net metering',
    8: 'Electricity drawn from and sent to the grid',
    9: 'Meter register values',
  },
  commodity: { 10: 'Gas use', 11: 'Water use', 29: 'Temperature' },
  billing: {
    12: 'The cost of each interval',
    15: 'Usage totals for each billing period',
    16: 'Usage totals with their cost',
    17: 'Power quality',
    26: 'Billing details for each period',
    27: 'Usage totals with peak demand',
    28: 'Cost so far in the current billing period',
  },
  customer: {
    46: 'Customer details',
    47: 'Customer details, delivered in bulk',
    54: 'Name and basic details',
    55: 'Address',
    56: 'Billing details',
    57: 'Account and agreement',
    58: 'Service location',
    59: 'Energy supplier',
    60: 'Meter details',
    61: 'Connected devices',
    62: 'Program dates',
    71: 'Billing statements',
  },
  protocol: {
    3: 'Connect My Data',
    53: 'Connect My Data, for customer data',
    13: 'Security',
    64: 'Security, for customer data',
    31: 'Authorization',
    65: 'Authorization, for customer data',
    35: 'Bulk transfer',
    67: 'Bulk transfer, for customer data',
    37: 'Query parameters',
    68: 'Query parameters, for customer data',
    39: 'Push delivery',
    69: 'Push delivery, for customer data',
    40: 'Offline authorization',
    70: 'Offline authorization, for customer data',
  },
};

const COMMON_CUSTOMER_BLOCK = 51;

const KNOWN = new Map<string, FunctionBlock>(
  Object.entries(LABELS).flatMap(([kind, labels]) =>
    Object.entries(labels).map(([id, label]) => [id, { id: Number(id), kind: kind as FunctionBlockKind, label }]),
  ),
);

/** The known Function Blocks of a scope, in numeric order. Throws if the scope is invalid. */
export function describeScope(scope: string): FunctionBlock[] {
  const ids = new Set(parseScopes(scope).flatMap(blocksOf));
  return [...ids].flatMap((id) => KNOWN.get(id) ?? []).sort((a, b) => a.id - b.id);
}

export function hasCustomerInformation(scope: string): boolean {
  return describeScope(scope).some((block) => block.kind === 'customer' || block.id === COMMON_CUSTOMER_BLOCK);
}
