import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import { isHttpUrl } from '../../domain/text.js';
import type { Application } from './application.js';

export function addInit(program: Command, application: Application): void {
  program
    .command('init')
    .description('write a .env with fresh secrets; never overwrites one')
    .option('--custodian-url <url>', "the Data Custodian as the customer's browser reaches it", 'http://localhost:8080')
    .action(({ custodianUrl }: { custodianUrl: string }) => {
      if (!isHttpUrl(custodianUrl) || custodianUrl.includes('#')) {
        throw new InputError('--custodian-url must be an http or https URL');
      }
      try {
        writeFileSync('.env', envFile(custodianUrl, application), { flag: 'wx', mode: 0o600 });
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
        throw new InputError('There is a .env here already, and it was left as it is.');
      }
      console.log('Wrote .env. Check its two URLs, give ESPI_HANDOFF_SIGNING_KEY to the Data Custodian, and then run:');
      console.log('  espi-auth clients import FILE\n  espi-auth serve');
    });
}

function envFile(custodianUrl: string, { randomSecret }: Application): string {
  return `# The public URL of this server. It must be https unless it is loopback.
ESPI_ISSUER=http://localhost:9999

# The Data Custodian as the customer's browser reaches it.
ESPI_DATACUSTODIAN_BASE_URL=${custodianUrl}

# Gives each ESPI URI an id of its own, as Green Button certification asks.
ESPI_RESOURCE_IDS=distinct

# Encrypts the session cookie and the stored keys. Back it up, apart from the database.
ESPI_SECRET=${randomSecret()}

# Signs the handoffs. The Data Custodian needs the same value.
ESPI_HANDOFF_SIGNING_KEY=${randomSecret()}

# sqlite:PATH, postgres://..., mysql://... or memory:
ESPI_DATABASE_URL=sqlite:data/espi-auth.db
`;
}
