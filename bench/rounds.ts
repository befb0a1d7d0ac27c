import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from './databases.js';
import { median, type Operation, type Round, rounded, runLoad } from './load.js';
import { watchCores } from './processes.js';
import type { Workload } from './workloads.js';

/** `remote` has the database a millisecond away in each direction. */
export const SCENARIOS = {
  busy: { connections: 32, isRemote: false, stores: ['sqlite', 'postgres', 'key-value'] },
  quiet: { connections: 1, isRemote: false, stores: ['sqlite', 'postgres'] },
  remote: { connections: 1, isRemote: true, stores: ['postgres'] },
  'remote-busy': { connections: 32, isRemote: true, stores: ['postgres', 'mysql'] },
} as const;

export type Scenario = keyof typeof SCENARIOS;

export interface Plan {
  readonly stores: readonly Store[];
  readonly scenarios: readonly Scenario[];
  readonly workloads: readonly Workload[];
  readonly consents: number;
  readonly rounds: number;
  readonly seconds: number;
}

export interface Summary {
  readonly median: number;
  readonly range: [lowest: number, highest: number];
  readonly p99: number;
  /** For what percentage of the time the server's core worked, and that of the load and the database. */
  readonly coreUse: [server: number, load: number];
}

type WatchedRound = Round & { readonly server: number; readonly load: number };

export interface Contender {
  readonly port: number;
  readonly operation: Operation;
}

/** Lets one server's background work end before the other is measured on the same core. */
const PAUSE = 600;

/** On one core, V8 takes this long to optimise either server. */
const WARM_UP_SECONDS = 4;

/** After a round of warm-up each, the contenders take turns, and each round the other one goes first. */
export async function interleave<const All extends readonly Contender[]>(
  contenders: All,
  { rounds, seconds, connections }: Pick<Plan, 'rounds' | 'seconds'> & { readonly connections?: number },
): Promise<{ [Index in keyof All]: Summary }> {
  const entries = contenders.map((contender) => ({ ...contender, measured: [] as WatchedRound[] }));
  for (let round = 0; round <= rounds; round++) {
    for (const { port, operation, measured } of round % 2 ? entries.toReversed() : entries) {
      const coreUse = watchCores();
      const result = await runLoad(port, operation, round === 0 ? WARM_UP_SECONDS : seconds, { connections });
      if (round > 0) measured.push({ ...result, ...coreUse() });
      await sleep(PAUSE);
    }
  }
  return entries.map(({ measured }) => summarise(measured)) as { [Index in keyof All]: Summary };
}

function summarise(rounds: readonly WatchedRound[]): Summary {
  const rates = rounds.map((round) => rounded(round.perSecond));
  return {
    median: rounded(median(rates)),
    range: [Math.min(...rates), Math.max(...rates)],
    p99: rounded(median(rounds.map((round) => round.p99)), 2),
    coreUse: [rounded(median(rounds.map((round) => round.server))), rounded(median(rounds.map((round) => round.load)))],
  };
}
