import { writeFileSync } from 'node:fs';
import type { Tokens } from '../target.js';
import { schemaFor } from './adapter.js';
import { SCOPE } from './constants.js';
import { openPeerDatabase } from './database.js';
import { createProvider, saveGrant } from './provider.js';

// A process of its own, so that the peer's notices stay out of the benchmark's output.
const [url = '', count = '', file = ''] = process.argv.slice(2);
const database = openPeerDatabase(url, 1);
await database.execute(schemaFor(url));
const provider = createProvider('http://127.0.0.1', database);
const client = await provider.Client.find('app');
if (!client) throw new Error('The client is missing');

const tokens: Tokens[] = [];
await database.execute('begin');
for (let customer = 0; customer < Number(count); customer++) {
  const accountId = String(customer);
  const common = {
    accountId,
    client,
    grantId: await saveGrant(provider, accountId),
    scope: SCOPE,
    gty: 'authorization_code',
  };
  tokens.push({
    access: await new provider.AccessToken(common).save(),
    refresh: await new provider.RefreshToken(common).save(),
  });
}
await database.execute('commit');
await database.close();
writeFileSync(file, JSON.stringify(tokens));
