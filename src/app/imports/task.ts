import type { Step } from '../../domain/import/plan.js';
import type { ClientRow, Verdict } from '../../domain/import/verdict.js';

/** A row with its step of the plan. Whoever carries it out replaces `verdict` if things turn out otherwise. */
export interface Task extends ClientRow, Omit<Step, 'verdict'> {
  verdict: Verdict;
  /** If the row was new when it was checked, and somebody else has brought it since: the id that it got. */
  broughtAs?: string;
}
