import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import type { DeliveryQuery, DeliveryView } from '../../domain/event/delivery.js';
import type { Application } from './application.js';
import { type Output, pageTable, print, printPage, withJson, withPaging } from './output.js';

export function addDeliveryCommands(program: Command, { administer }: Application): void {
  const group = program.command('deliveries').description('see, retry and discard events to the Data Custodian');

  withPaging(group.command('list'))
    .description('list the events that it has not taken yet')
    .option('--status <status>', 'pending or failed')
    .action(async ({ json, ...query }: Output & DeliveryQuery) => {
      const inWords = pageTable<DeliveryView>(
        ['id', 'status', 'attempts', 'next_attempt_at', 'last_error'],
        'No event is waiting.',
      );
      printPage({ json }, await administer(({ deliveries }) => deliveries.list(query)), inWords);
    });

  withJson(group.command('retry [id]'))
    .description('have the server try an event again now')
    .option('--failed', 'every event whose attempts have run out')
    .action(async (id: string | undefined, options: Output & { failed?: boolean }) => {
      requireIdOrFailed(id, options);
      const retried = await administer(({ deliveries }, actor) =>
        id ? deliveries.retry(id, actor).then(() => 1) : deliveries.retryFailed(actor),
      );
      print(options, { retried }, () => `Events queued again: ${retried}`);
    });

  withJson(group.command('discard [id]'))
    .description('drop an event without delivering it')
    .option('--failed', 'every event whose attempts have run out')
    .action(async (id: string | undefined, options: Output & { failed?: boolean }) => {
      requireIdOrFailed(id, options);
      const discarded = await administer(({ deliveries }, actor) =>
        id ? deliveries.discard(id, actor).then(() => 1) : deliveries.discardFailed(actor),
      );
      print(options, { discarded }, () => `Events discarded: ${discarded}`);
    });
}

function requireIdOrFailed(id: string | undefined, { failed }: { failed?: boolean }): void {
  if (Boolean(id) === Boolean(failed)) throw new InputError('Give either an id or --failed.');
}
