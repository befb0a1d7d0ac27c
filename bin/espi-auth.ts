#!/usr/bin/env node
import { runCommandLine } from '../src/main/command.js';
import { stopSignal } from '../src/main/stop-signal.js';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

// Node has this from version 21 on. Without it the PostgreSQL driver loads all of `fetch` just to learn where it runs.
if (!('navigator' in globalThis)) Object.assign(globalThis, { navigator: { userAgent: 'Node.js/20' } });

const code = await runCommandLine(process.argv.slice(2), {
  // The samples are loaded only for this one command.
  demo: async (options) => (await import('../sandbox/demo.js')).runDemo(options, stopSignal),
});
// A connection to a hung store would keep the process alive, so it exits as soon as its output is flushed.
process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
