#!/usr/bin/env node
import { runCommandLine } from '../src/main/command.js';
import { stopSignal } from '../src/main/stop-signal.js';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const code = await runCommandLine(process.argv.slice(2), {
  // The samples are loaded only for this one command.
  demo: async (options) => (await import('../sandbox/demo.js')).runDemo(options, stopSignal),
});
// A connection to a hung store would keep the process alive, so it exits as soon as its output is flushed.
process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
