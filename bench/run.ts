import { Command, InvalidArgumentError, Option } from 'commander';
import { table } from '../src/adapters/cli/output.js';
import { checkoutAt, whyNotComparable } from './checkout.js';
import { compare } from './compare.js';
import { consolePages } from './console.js';
import type { Databases, Store } from './databases.js';
import { STORES, withDatabases } from './databases.js';
import { ending } from './ending.js';
import { feed } from './feed.js';
import { importing } from './import.js';
import type { Plan } from './rounds.js';
import { SCENARIOS } from './rounds.js';
import { scale } from './scale.js';
import { soak } from './soak.js';
import { WORKLOADS } from './workloads.js';

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function folder(text: string): string {
  if (text === '') throw new InvalidArgumentError('It must name a folder.');
  return checkoutAt(text);
}

const workloads = Object.keys(WORKLOADS);
const given = new Command('npm run bench --')
  .option('--json', 'print only {"results": [...]}')
  .addOption(new Option('--stores <names...>').choices(STORES))
  .addOption(new Option('--scenarios <names...>').choices(Object.keys(SCENARIOS)).default(Object.keys(SCENARIOS)))
  .addOption(new Option('--workloads <names...>').choices(workloads).default(workloads))
  .option('--consents <count>', 'live consents in each database', count, 100_000)
  .option('--rounds <count>', 'measured rounds for each server', count, 5)
  .option('--seconds <count>', 'the length of a round', count, 2)
  .addOption(new Option('--soak [minutes]', 'watch the memory under load instead').preset('10').argParser(count))
  .addOption(
    new Option('--against <folder>', 'take turns with another built checkout, in the place of oidc-provider')
      .argParser(folder)
      .conflicts(['soak', 'scale', 'import', 'console', 'feed', 'ending']),
  )
  .option('--scale', 'compare with ten times as many consents instead')
  .option('--import', 'time an import of that many rows, and of ten times as many, instead')
  .option('--console', "time the console's pages with ten times as many consents, and the cost of counting, instead")
  .option('--feed', "time a page of a client's Authorization feed instead")
  .option('--ending', "end all of one client's consents under load instead")
  .parse()
  .opts<
    Omit<Plan, 'stores'> & {
      stores?: Store[];
      json?: boolean;
      against?: string;
      soak?: number;
      scale?: boolean;
      feed?: boolean;
      console?: boolean;
      import?: boolean;
      ending?: boolean;
    }
  >();

// Only the comparison has rows for MySQL and the key-value sample, unless they are asked for.
const options = { ...given, stores: given.stores ?? ['sqlite', 'postgres'] } satisfies Plan;

/** In this order, none disturbs the next: the console's link soon expires, and the last ones change their databases. */
const modes = [
  options.console && consolePages,
  options.feed && feed,
  options.scale && scale,
  options.ending && ending,
  options.import && importing,
  options.soak && ((databases: Databases, plan: Plan) => soak(databases, plan, Number(options.soak))),
].filter((mode) => typeof mode === 'function');

async function measure(): Promise<object[]> {
  if (options.against) return compare(options, options.against);
  if (modes.length === 0) return compare({ ...options, stores: given.stores ?? STORES });
  const rows: object[] = [];
  for (const store of options.stores) {
    await withDatabases(store, async (databases) => {
      for (const mode of modes) rows.push(...(await mode(databases, options)));
    });
  }
  return rows;
}

const obstacle = options.against && (await whyNotComparable(options.against));
if (obstacle) {
  console.error(`error: cannot compare with ${options.against}: ${obstacle}`);
  process.exit(1);
}

const results = await measure();

if (options.json) console.log(JSON.stringify({ results }));
else {
  const columnsOf = (row: object): string => Object.keys(row).join();
  for (const columns of new Set(results.map(columnsOf))) {
    const rows = results.filter((row) => columnsOf(row) === columns) as Record<string, unknown>[];
    console.log(`\n${table(rows, columns.split(','), '')}`);
  }
}
