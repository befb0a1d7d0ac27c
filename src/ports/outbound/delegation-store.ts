import type { Delegation } from '../../domain/delegation/delegation.js';
import type { PushedRequest } from '../../domain/delegation/pushed-request.js';
import type { Instant } from '../../domain/time.js';
import type { Sweepable } from './sweepable.js';

export interface ShortLived {
  readonly id: string;
  readonly expiresAt: Instant;
}

/** Holds records that wait a few minutes for their one use. */
export interface SingleUseStore<Stored extends ShortLived> extends Sweepable {
  save(record: Stored): Promise<void>;
  /** The record, unless it is consumed or `now` has reached its expiry. */
  peek(id: string, now: Instant): Promise<Stored | undefined>;
  /** Atomically removes the record. True for one caller only. */
  consume(id: string): Promise<boolean>;
}

export type DelegationStore = SingleUseStore<Delegation>;
export type PushedRequestStore = SingleUseStore<PushedRequest>;
