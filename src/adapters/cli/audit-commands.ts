import type { Command } from 'commander';
import type { AuditQuery } from '../../domain/audit/entry.js';
import { AUDIT_TYPES, type AuditView } from '../../domain/audit/entry.js';
import { InputError } from '../../domain/errors.js';
import type { AuditReport } from '../../ports/inbound/administration.js';
import type { Application } from './application.js';
import { type Output, pageTable, print, withJson, withPaging } from './output.js';

export function addAuditCommands(program: Command, { administer }: Application): void {
  const group = program.command('audit').description('read and check the audit log');

  withPaging(group.command('list'))
    .description('list entries, newest first')
    .option('--type <type>', AUDIT_TYPES.join(', '))
    .option('--actor <actor>', 'such as client:ID or operator:NAME')
    .option('--customer <id>', 'only those about this customer')
    .option('--client-id <id>', 'only those about this client')
    .option('--authorization-id <id>', 'only those about this consent')
    .option('--since <instant>', 'ISO 8601, inclusive')
    .option('--until <instant>', 'ISO 8601, exclusive')
    .action(
      async ({
        json,
        clientId,
        authorizationId,
        ...same
      }: Output & AuditQuery & { clientId?: string; authorizationId?: string }) => {
        const query = { ...same, client_id: clientId, authorization_id: authorizationId };
        const inWords = pageTable<AuditView>(
          ['sequence', 'at', 'type', 'actor', 'client_id', 'authorization_id'],
          'No entry matches.',
        );
        print({ json }, await administer(({ audit }) => audit.list(query)), inWords);
      },
    );

  withJson(group.command('verify'))
    .description('check the chain; exits non-zero and names the first bad entry')
    .action(async (options: Output) => {
      const report = await administer(({ audit }) => audit.verify());
      if (report.ok || options.json) print(options, report, describeIntact);
      if (!report.ok) throw new InputError(describeBroken(report));
    });
}

function describeIntact({ entries, unchained, head }: AuditReport): string {
  const waiting = unchained > 0 ? `, of which ${unchained} are not chained yet` : '';
  return `The audit log is intact: ${entries} entries${waiting}.${head ? `\nHead: ${head.sequence} ${head.link}` : ''}`;
}

function describeBroken({ first_problem: first, problems }: AuditReport): string {
  const name = [first?.sequence, first?.id && `(${first.id})`].filter((part) => part != null).join(' ');
  return `The audit log is broken: ${name && `entry ${name} `}${first?.problem}.${problems > 1 ? ` Problems in all: ${problems}.` : ''}`;
}
