export interface Meter {
  /** The usage point's id. */
  readonly id: string;
  readonly name: string;
  readonly commodity: 'electricity' | 'gas';
  /** In watt-hours, for an ordinary hour. */
  readonly typicalUse: number;
}

export interface Customer {
  readonly id: string;
  readonly username: string;
  readonly password: string;
  readonly name: string;
  readonly address: string;
  readonly meters: readonly Meter[];
}

export const CUSTOMERS: readonly [Customer, ...Customer[]] = [
  {
    id: '1001',
    username: 'sample',
    password: 'sample',
    name: 'Sample Customer',
    address: '1 Sample Street',
    meters: [
      { id: '5a3f0e52-7c1d-4b8e-9f20-000000000001', name: 'House', commodity: 'electricity', typicalUse: 620 },
      { id: '5a3f0e52-7c1d-4b8e-9f20-000000000002', name: 'Workshop', commodity: 'electricity', typicalUse: 210 },
      { id: '5a3f0e52-7c1d-4b8e-9f20-000000000003', name: 'Heating', commodity: 'gas', typicalUse: 1400 },
    ],
  },
];

/** The Function Block that allows the readings of each commodity. */
export const READINGS_BLOCK = { electricity: 5, gas: 10 };

export function findCustomer(id: string | undefined): Customer | undefined {
  return CUSTOMERS.find((customer) => customer.id === id);
}

/** A made-up reading that is the same every time: higher by day than by night, and varying from day to day. */
export function hourlyUse({ typicalUse }: Meter, startSeconds: number): number {
  const hour = startSeconds / 3600;
  const daily = 1 + 0.5 * Math.sin(((hour - 10) * Math.PI) / 12);
  const weather = 1 + 0.3 * Math.sin(Math.floor(hour / 24) * 1.3 + typicalUse);
  return Math.round(typicalUse * daily * weather);
}
