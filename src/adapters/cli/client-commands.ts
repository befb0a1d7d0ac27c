import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ClientStatus } from '../../domain/client/client.js';
import { CLIENT_STATUSES } from '../../domain/client/client.js';
import type { ClientInput, ClientPatch, ClientView } from '../../domain/client/document.js';
import { InputError } from '../../domain/errors.js';
import type { ClientAdministration, ImportedClient } from '../../ports/inbound/administration.js';
import type { Application } from './application.js';
import { fields, type Output, print, table, withJson } from './output.js';

const SHOWN_ONCE = 'Copy the secret now: it is stored as a hash, and cannot be shown again.';

export function addClientCommands(program: Command, { administer, readJsonFile }: Application): void {
  const group = program.command('clients').description('manage clients');
  const command = (usage: string, description: string): Command =>
    withJson(group.command(usage)).description(description);
  const status = (description: string): Option => new Option('--status <status>', description).choices(CLIENT_STATUSES);

  command('import <file>', 'create or update the clients in a JSON file, all or none').action(
    async (file: string, options: Output) => {
      // The use case checks what the file really holds.
      const documents = readJsonFile(file) as ClientInput[];
      print(options, await administer(({ clients }, actor) => clients.import(documents, actor)), describeImport);
    },
  );

  command('list', 'list clients')
    .addOption(status('only those with this status'))
    .action(async (options: Output & { status?: ClientStatus }) => {
      print(options, await administer(({ clients }) => listAll(clients, options.status)), (all) =>
        table(
          all,
          ['client_id', 'client_name', 'status', 'grant_types'],
          options.status ? 'No client has that status.' : 'There are no clients.',
        ),
      );
    });

  command('show <id>', 'show a client').action(async (id: string, options: Output) => {
    print(options, await administer(({ clients }) => clients.get(id)), describeClient);
  });

  command('update <id>', 'change some fields of a client')
    .addOption(status('its new status; revoked is final, and ends its consents'))
    .option('--set <field=value>', 'a value is JSON or plain text, and null resets; may be repeated', addField)
    .action(async (id: string, options: Output & { status?: ClientStatus; set?: ClientPatch }) => {
      if (!options.status && !options.set) throw new InputError('Nothing to change: give --status or --set.');
      const changes = { status: options.status, ...options.set };
      print(options, await administer(({ clients }, actor) => clients.patch(id, changes, actor)), describeClient);
    });

  command('add-secret <id>', 'generate a new secret, which overlaps the old for a time')
    .option(
      '--overlap <seconds>',
      "how long the old one still works; 0 also ends the client's own tokens (default: a day)",
      (text) => Number(text || Number.NaN),
    )
    .action(async (id: string, options: Output & { overlap?: number }) => {
      const client = await administer(({ clients }, actor) =>
        clients.addSecret(id, { overlap_seconds: options.overlap }, actor),
      );
      print(
        options,
        client,
        ({ client_id, client_secret }) => `${fields({ client_id, client_secret })}\n\n${SHOWN_ONCE}`,
      );
    });

  group
    .command('delete <id>')
    .description("end a client's consents and delete it")
    .action(async (id: string) => {
      await administer(({ clients }, actor) => clients.remove(id, actor));
      console.log('Deleted.');
    });
}

async function listAll(clients: ClientAdministration, status: ClientStatus | undefined): Promise<ClientView[]> {
  const all: ClientView[] = [];
  let cursor: string | undefined;
  do {
    const page = await clients.list({ status, cursor });
    all.push(...page.items);
    cursor = page.next_cursor ?? undefined;
  } while (cursor);
  return all;
}

function addField(assignment: string, earlier: object = {}): object {
  const [, name, text = ''] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (!name) throw new InvalidArgumentError('It must be field=value.');
  try {
    const value: unknown = JSON.parse(text);
    // No field of a client is a number, so `software_version=2` means the text "2".
    return { ...earlier, [name]: typeof value === 'number' ? text : value };
  } catch {
    return { ...earlier, [name]: text };
  }
}

function describeClient(client: ClientView): string {
  const secrets = client.secrets.map(({ expires_at }) =>
    expires_at ? `an old one until ${expires_at}` : 'the current one',
  );
  return fields({ ...client, secrets }) + (client.client_secret ? `\n\n${SHOWN_ONCE}` : '');
}

function describeImport(imported: ImportedClient[]): string {
  if (!imported.some((client) => client.client_secret)) {
    return table(imported, ['client_id', 'outcome'], 'The file has no clients.');
  }
  return `${table(imported, ['client_id', 'outcome', 'client_secret'], '')}\n\n${SHOWN_ONCE}`;
}
