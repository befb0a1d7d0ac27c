import { type Command, InvalidArgumentError } from 'commander';
import type { Application } from './application.js';

export function addServerCommands(program: Command, application: Application): void {
  program
    .command('demo')
    .description('run the server with a sample Data Custodian and Third Party, on loopback')
    .option(
      '--port <port>',
      "the server's port; the samples take the two below it (default: ESPI_PORT, or 9999)",
      parsePort,
    )
    .option('--data-dir <path>', 'where its secrets and data are kept', 'data/demo')
    .action(application.demo);

  program
    .command('serve')
    .description('run the server')
    .option('--no-migrate', 'refuse a database that is not up to date, instead of migrating it')
    .option('--clients <file>', 'import this clients file first, as memory: storage needs')
    .action(application.serve);
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 3 || Number(text) > 65535) {
    throw new InvalidArgumentError('It must be from 3 to 65535.');
  }
  return Number(text);
}
