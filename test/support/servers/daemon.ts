import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { tempFolder } from '../temp-folder.js';

/** Database servers refuse to run as root, so root runs them as nobody. */
const idOfNobody = (flag) => Number(execFileSync('id', [flag, 'nobody']));
const OWNER = process.getuid?.() === 0 ? { uid: idOfNobody('-u'), gid: idOfNobody('-g') } : undefined;

/** A folder that a server may write to. `add` puts a file in it that only that server can read, and gives its path. */
export function serverFolder() {
  const path = tempFolder();
  const handOver = (file) => OWNER && chownSync(file, OWNER.uid, OWNER.gid);
  handOver(path);
  return {
    path,
    add(name, content) {
      writeFileSync(join(path, name), content, { mode: 0o600 });
      handOver(join(path, name));
      return join(path, name);
    },
  };
}

export const runAsServer = (program, args) => promisify(execFile)(program, args, { ...OWNER, cwd: '/' });

/** Starts a server, and resolves once it has printed that it is ready. It is stopped when the test ends. */
export async function startDaemon(program, args, ready, lastSignal = 'SIGKILL') {
  const child = spawn(program, args, { ...OWNER, cwd: '/' });
  const exited = once(child, 'close');
  const stop = (signal = lastSignal) => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(() => stop());
  let output = '';
  await new Promise((resolve, reject) => {
    const read = (text) => {
      output += text;
      if (ready.test(output)) resolve();
    };
    for (const stream of [child.stdout, child.stderr]) stream.on('data', read);
    exited.then(() => reject(new Error(`${program} exited: ${output}`)), reject);
  });
  return { stop };
}
