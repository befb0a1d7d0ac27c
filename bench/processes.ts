import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Connection } from './connection.js';

export interface RunningServer {
  readonly port: number;
  /** From the start of the process to its first 200. */
  readonly readyMilliseconds: number;
  /** Resident memory now, and at its highest. NaN where the system does not tell. */
  memoryMiB(): { now: number; peak: number };
  stop(): Promise<void>;
}

/** Moves this process, and the PostgreSQL that it will start, to one core. Gives another core, for the servers. */
function pinLoad(): { load: string; server: string } | undefined {
  try {
    const ranges = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] ?? '';
    const cores = ranges.split(/[,-]/);
    if (cores.length < 2) throw new Error('one core');
    execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', String(cores.at(-1)), String(process.pid)]);
    return { load: String(cores.at(-1)), server: String(cores[0]) };
  } catch {
    console.error('Pinning needs Linux, taskset and two cores. Without it the figures are not comparable.');
    return undefined;
  }
}

const cores = pinLoad();
export const isPinned = cores !== undefined;

/** The command and the arguments that run Node on the servers' core. */
function onServerCore(args: string[]): [command: string, args: string[]] {
  return cores ? ['taskset', ['--cpu-list', cores.server, process.execPath, ...args]] : [process.execPath, args];
}

/** The same for a command that has the machine to itself, but for the database. */
export function onBothCores(args: string[]): [command: string, args: string[]] {
  return cores
    ? ['taskset', ['--cpu-list', `${cores.server},${cores.load}`, process.execPath, ...args]]
    : [process.execPath, args];
}

/** Gives a function that tells for what percentage of the time since this call each core has worked. */
export function watchCores(): () => { server: number; load: number } {
  if (!cores) return () => ({ server: Number.NaN, load: Number.NaN });
  const [server, load] = [watchCore(cores.server), watchCore(cores.load)];
  return () => ({ server: server(), load: load() });
}

function watchCore(core: string): () => number {
  function idleMilliseconds(): number {
    const line = new RegExp(`^cpu${core} \\d+ \\d+ \\d+ (\\d+) (\\d+)`, 'm').exec(readFileSync('/proc/stat', 'utf8'));
    // Idle, and waiting for the disk, in hundredths of a second.
    return (Number(line?.[1]) + Number(line?.[2])) * 10;
  }
  const [start, idleBefore] = [performance.now(), idleMilliseconds()];
  return () => 100 * Math.max(0, 1 - (idleMilliseconds() - idleBefore) / (performance.now() - start));
}

export function memoryOf({ pid }: ChildProcess): { now: number; peak: number } {
  const path = `/proc/${pid}/status`;
  const status = existsSync(path) ? readFileSync(path, 'utf8') : '';
  const mebibytes = (field: string): number => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) / 1024;
  return { now: mebibytes('VmRSS'), peak: mebibytes('VmHWM') };
}

/** Runs Node on the servers' core, in the log's folder, and waits until a path answers 200. */
export async function launch(
  args: string[],
  env: Record<string, string>,
  port: number,
  readyPath: string,
  log: string,
): Promise<RunningServer> {
  const output = openSync(log, 'a');
  const start = performance.now();
  const child = spawn(...onServerCore(args), {
    cwd: dirname(log),
    env: { PATH: process.env.PATH, NODE_ENV: 'production', ...env },
    stdio: ['ignore', output, output],
  });
  closeSync(output);
  const kill = (): boolean => child.kill('SIGKILL');
  process.once('exit', kill);
  const exited = once(child, 'exit').then(() => void process.off('exit', kill));

  while (!(await answers(port, readyPath))) {
    if (child.exitCode !== null || performance.now() - start > 30_000) {
      throw new Error(`A server did not start:\n${readFileSync(log, 'utf8')}`);
    }
    await sleep(10);
  }

  return {
    port,
    readyMilliseconds: performance.now() - start,
    memoryMiB: () => memoryOf(child),
    stop() {
      child.kill('SIGTERM');
      return exited;
    },
  };
}

async function answers(port: number, path: string): Promise<boolean> {
  const connection = new Connection(port);
  const answer = await connection.get(path).catch(() => undefined);
  connection.close();
  return answer?.status === 200;
}
