import { Connection } from './connection.js';

export const CONNECTIONS = 32;

/** One unit of work on a connection. It throws on any wrong answer, which ends the benchmark. */
export type Operation = (connection: Connection, lane: number) => Promise<void>;

export interface Round {
  readonly perSecond: number;
  readonly p99: number;
  /** The longest that one operation took. Times are in milliseconds. */
  readonly slowest: number;
}

/** A closed loop: each connection starts its next operation when the last has been answered. */
export async function runLoad(
  port: number,
  operation: Operation,
  seconds: number,
  { connections = CONNECTIONS, stop }: { connections?: number; stop?: AbortSignal } = {},
): Promise<Round> {
  const latencies: number[] = [];
  const start = performance.now();
  const lanes = Array.from({ length: connections }, async (_, lane) => {
    const connection = new Connection(port);
    try {
      for (let began = performance.now(); began < start + seconds * 1000 && !stop?.aborted; ) {
        // Fewer connections take turns with the shares of the missing ones, so that they too use the whole database.
        await operation(connection, lane + connections * (latencies.length % Math.floor(CONNECTIONS / connections)));
        const ended = performance.now();
        latencies.push(ended - began);
        began = ended;
      }
    } finally {
      connection.close();
    }
  });
  await Promise.all(lanes);
  const perSecond = latencies.length / ((performance.now() - start) / 1000);
  const sorted = Float64Array.from(latencies).sort();
  return { perSecond, p99: sorted[Math.floor(sorted.length * 0.99)] ?? 0, slowest: sorted.at(-1) ?? 0 };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? 0) + (sorted[Math.ceil(middle)] ?? 0)) / 2;
}

export function rounded(value: number, digits = 0): number {
  return Number(value.toFixed(digits));
}
