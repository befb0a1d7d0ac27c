#!/usr/bin/env node
import { runCommand } from '../../adapters/cli/program.js';
import { application } from './application.js';

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const code = await runCommand(process.argv.slice(2), application);
// Exits once the output is flushed, even if a connection to a hung store would keep the process alive.
process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
