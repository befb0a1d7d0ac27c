import type { QueryResult } from 'kysely';
import pg from 'pg';
import { NotPrimary } from '../pool/link.js';
import type { SqlOptions } from '../vendor.js';
import { abandonedAfter } from '../vendor.js';
import { preparedNames } from './bulk.js';

export const IS_STANDBY = "pg_is_in_recovery() or current_setting('default_transaction_read_only')::boolean";

type Send = (client: pg.Client, text: string, values: readonly unknown[]) => Promise<QueryResult<unknown>>;

/** The settings that the server's statements run under, and the two ways to send a statement with them. */
export class Statements {
  private readonly settings: [name: string, value: string | number][];
  private readonly prelude: string;

  constructor(private readonly options: SqlOptions) {
    this.settings = [
      // A locked row holds up its whole batch. Failing at half the timeout leaves time to write the others without it.
      ['lock_timeout', Math.ceil(options.timeout / 2)],
      ['statement_timeout', options.timeout],
      ['idle_in_transaction_session_timeout', abandonedAfter(options)],
      // Every query has an index. A plan prepared while a table was small would go on scanning it once it is large.
      ['enable_seqscan', 'off'],
      ['jit', 'off'],
    ];
    const calls = this.settings.map(([name, value]) => `set_config('${name}', '${value}', true)`);
    this.prelude = `select ${IS_STANDBY} as standby, ${calls}`;
  }

  /** For a connection that is ours alone. */
  get sessionSetup(): string {
    return `${this.setAll('session')}; set default_transaction_isolation = 'read committed'`;
  }

  /** On a connection that is ours alone, the settings stay, and so do the hot statements once they are prepared. */
  readonly sendDirectly: Send = async (client, text, values) =>
    resultOf(await submit(client, (done) => named(new pg.Query(text, [...values], done), preparedNames.get(text))));

  /**
   * Behind a pooler, each transaction may run on another connection, which others use before and after it. So nothing
   * is prepared, and the settings are made anew for each transaction, in the same round trip, and end with it.
   */
  readonly sendThroughPooler: Send = async (client, text, values) => {
    if (text.startsWith('begin')) {
      await client.query(`${text}; ${this.setAll('local')}`);
      return { rows: [] };
    }
    if (client.getTransactionStatus() !== 'I') return resultOf(await client.query(text, [...values]));
    const results = await submit(client, (done) => afterPrelude(new pg.Query(text, [...values], done), this.prelude));
    const [prelude, result] = results as unknown as [pg.QueryResult, pg.QueryResult];
    // The pooler may have connections to an old and a new primary at once, so every answer is checked.
    if (prelude.rows[0].standby && !this.options.acceptsStandby) throw new NotPrimary();
    return resultOf(result);
  };

  private setAll(scope: 'session' | 'local'): string {
    return this.settings.map(([name, value]) => `set ${scope} ${name} = ${value}`).join('; ');
  }
}

type Done = (error: Error | undefined, result: pg.QueryResult) => void;

/** Given a configuration object, pg copies it slowly on every call. Building the `Query` here avoids that. */
function submit(client: pg.Client, build: (done: Done) => pg.Query): Promise<pg.QueryResult> {
  return new Promise((resolve, reject) => {
    client.query(build((error, result) => (error ? reject(error) : resolve(result))));
  });
}

function named(query: pg.Query, name: string | undefined): pg.Query {
  return Object.assign(query, { name });
}

/** Statements that are sent before one Sync message share a transaction, and so a connection of the pooler's. */
function afterPrelude(query: pg.Query, prelude: string): pg.Query {
  const submitAlone = query.submit.bind(query);
  return Object.assign(query, {
    queryMode: 'extended',
    submit(connection: pg.Connection) {
      connection.stream.cork();
      connection.parse({ name: '', text: prelude, types: [] }, true);
      connection.bind({}, true);
      connection.describe({ type: 'P' }, true);
      connection.execute({}, true);
      submitAlone(connection);
      connection.stream.uncork();
    },
  });
}

function resultOf({ rows, rowCount }: pg.QueryResult): QueryResult<unknown> {
  return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
}
