import type { ChainedEntry, ChainState } from '../../domain/audit/chain.js';
import type { AuditEntry, AuditFilter } from '../../domain/audit/entry.js';
import type { Instant } from '../../domain/time.js';
import type { Range } from './range.js';

export interface ChainChange {
  readonly before?: ChainState;
  readonly after: ChainState;
  /** The entries that join the chain. */
  readonly entries: readonly ChainedEntry[];
}

export interface AuditStore {
  /** False, with nothing written, if the id is taken. */
  append(entry: AuditEntry): Promise<boolean>;
  /** Highest id first. A position is an id. */
  list(filter: AuditFilter, range: Range): Promise<AuditEntry[]>;
  /**
   * The time of the entry that `list` would have reached after looking at `limit` of them, whether or not they matched.
   * Undefined if it would not look at so many. Without this, a search in the console may read the whole log at once.
   */
  timeAtDepth?(filter: AuditFilter, range: Range): Promise<Instant | undefined>;
  /** Entries that are not in the chain yet, lowest id first. */
  listUnchained(range: Range): Promise<AuditEntry[]>;
  /** In the order of the chain. */
  listChained(afterSequence: number, limit: number): Promise<ChainedEntry[]>;
  chainState(): Promise<ChainState | undefined>;
  /**
   * Atomically stores the new state, gives the entries their places, and removes the entries that the anchor has moved
   * past. False, with nothing written, if the stored revision is no longer that of `before`.
   */
  advanceChain(change: ChainChange): Promise<boolean>;
}
