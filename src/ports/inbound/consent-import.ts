import type { ClientInput } from '../../domain/client/document.js';
import type { ImportRow } from '../../domain/import/columns.js';

export interface ImportSource {
  /** Gives the rows from the start. It is called twice, to check and to write, so that they are never all in memory. */
  rows(): AsyncIterable<ImportRow> | Iterable<ImportRow>;
  /** Clients that come with the rows. Each is created unless it is here, or was here and has been deleted. */
  readonly clients?: readonly ClientInput[];
}

export interface RowProblem {
  readonly line: number;
  readonly source_id?: string;
  /** Absent if the fault lies with the row as a whole. */
  readonly column?: string;
  readonly problem: string;
}

export interface ConsentImportOptions {
  /** Says what would be done, and writes nothing. */
  readonly dryRun?: boolean;
  /** Imports the good rows although there are bad ones. */
  readonly skipInvalid?: boolean;
  /** For dates such as `03/04/2027`. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** For times without a zone: a name such as `America/Toronto`, or an offset. */
  readonly timeZone?: string;
  /** Told of every problem as it is found. */
  onProblem?(problem: RowProblem): void;
  onProgress?(progress: { readonly phase: 'checking' | 'importing'; readonly rows: number }): void;
}

/** What became of a row: a new consent, a change to one that was here, no change, or nothing because it has ended. */
export type RowOutcome = 'imported' | 'updated' | 'unchanged' | 'ended';

export interface ConsentImportReport extends Readonly<Record<RowOutcome, number>> {
  /** False after a dry run, and if bad rows have stopped the import. In that case the outcomes are all 0. */
  readonly written: boolean;
  readonly rows: number;
  readonly invalid: number;
  /** The first thousand. */
  readonly problems: readonly RowProblem[];
  readonly clients?: readonly {
    readonly client_id: string;
    readonly outcome: 'created' | 'here already' | 'deleted here';
  }[];
}
