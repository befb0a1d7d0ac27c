import { type Command, Option } from 'commander';
import type { KeyPurpose } from '../../domain/key/key.js';
import type { Application } from './application.js';
import { type Output, print, table, withJson } from './output.js';

export function addKeyCommands(program: Command, { administer }: Application): void {
  const group = program.command('keys').description('manage the keys that sign receipts and the audit log');

  withJson(group.command('list'))
    .description('list the keys')
    .action(async (options: Output) =>
      print(options, await administer(({ keys }) => keys.list()), (all) =>
        table(all, ['id', 'purpose', 'signs', 'created_at'], 'There are no keys yet.'),
      ),
    );

  withJson(group.command('rotate'))
    .description('generate a key that signs from now on; the old ones still verify')
    .addOption(new Option('--purpose <purpose>', 'which key').choices(['receipt', 'audit']).default('receipt'))
    .action(async (options: Output & { purpose: KeyPurpose }) =>
      print(
        options,
        await administer(({ keys }, actor) => keys.rotate(options.purpose, actor)),
        ({ id }) => `${id} signs from now on.`,
      ),
    );

  withJson(group.command('reseal'))
    .description('leave the keys encrypted under ESPI_SECRET alone, so that previous secrets open nothing')
    .action(async (options: Output) =>
      print(
        options,
        await administer(({ keys }, actor) => keys.reseal(actor)),
        ({ resealed, unreadable }) =>
          `Keys resealed: ${resealed}${unreadable.length > 0 ? `\nNo configured secret opens ${unreadable.join(', ')}; left unchanged.` : ''}`,
      ),
    );
}
