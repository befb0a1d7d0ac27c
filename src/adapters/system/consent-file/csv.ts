import { Readable } from 'node:stream';
import { type CsvError, parse } from 'csv-parse';
import { parse as parseAtOnce } from 'csv-parse/sync';
import { InputError, messageOf } from '../../../domain/errors.js';
import type { Column, ImportRow } from '../../../domain/import/columns.js';
import { columnNamed, readHeadings } from '../../../domain/import/columns.js';
import { MAX_ROW_LENGTH, tooLongError } from './text.js';

const SEPARATORS = [',', ';', '\t', '|'];
const LENIENT = { relax_quotes: true, relax_column_count: true, ltrim: true, record_delimiter: '\n' };

export interface Header {
  readonly line: number;
  readonly separator: string;
  readonly headings: readonly string[];
}

/** The header that a line is, if some separator splits it into headings of which at least two are ours. */
export function headerIn(text: string, line: number): Header | undefined {
  const candidates = SEPARATORS.map((separator) => ({ line, separator, headings: split(text, separator) }));
  return candidates.find(({ headings }) => headings.filter(columnNamed).length >= 2);
}

function split(text: string, delimiter: string): string[] {
  try {
    return parseAtOnce(text, { ...LENIENT, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}

/** The rows of the text that follows a header. */
export async function* csvRows(
  text: AsyncIterable<string>,
  header: Header,
  ignored: readonly string[],
): AsyncGenerator<ImportRow> {
  const columns = columnsOf(header, ignored);
  let nextLine = header.line + 1;
  const parser = parse({
    ...LENIENT,
    delimiter: header.separator,
    max_record_size: MAX_ROW_LENGTH * 4,
    // Lines are counted as they are parsed, so that an error can name the line on which its row began.
    on_record(cells) {
      const line = nextLine;
      for (const cell of cells) if (cell.includes('\n')) nextLine += cell.split('\n').length - 1;
      nextLine++;
      return (isFiller(cells, header) ? null : toRow(cells, line, columns, header)) as never;
    },
  });
  const input = Readable.from(text, { objectMode: false }).on('error', (error) => parser.destroy(error));
  try {
    yield* input.pipe(parser);
  } catch (error) {
    if (error instanceof InputError) throw error;
    // The parser's own message quotes the cell, which may be a token.
    if ((error as CsvError).code === 'CSV_MAX_RECORD_SIZE') throw tooLongError(nextLine);
    throw new InputError(`line ${nextLine}: a quote is not closed, or stands where none can`);
  } finally {
    input.destroy();
  }
}

function columnsOf({ headings, line }: Header, ignored: readonly string[]): (Column | undefined)[] {
  try {
    const columns = readHeadings(headings, ignored);
    const missing = (['client_id', 'customer', 'scope'] as const).filter((column) => !columns.includes(column));
    if (missing.length > 0) throw new InputError(`the header lacks the column ${missing.join(' and ')}`);
    return columns;
  } catch (error) {
    throw new InputError(`line ${line}: ${messageOf(error)}`);
  }
}

/** An empty row, the header once more, or the rule and the count that a database's shell prints. */
function isFiller(cells: readonly string[], { headings }: Header): boolean {
  return (
    cells.every((cell) => /^[\s+=-]*$/.test(cell)) ||
    cells.every((cell, index) => cell === headings[index]) ||
    (cells.length === 1 && /^\(\d+ rows?( affected)?\)$/.test(cells[0] ?? ''))
  );
}

function toRow(
  cells: readonly string[],
  line: number,
  columns: readonly (Column | undefined)[],
  { headings, separator }: Header,
): ImportRow {
  // A row that was cut short may end in half a token, and one with a cell too many has slipped.
  const isNamed = (index: number): boolean => Boolean(headings[index]?.trim());
  if (
    cells.length <= headings.findLastIndex((_, index) => isNamed(index)) ||
    cells.some((cell, index) => !isNamed(index) && cell.trim() !== '')
  ) {
    const problem = `has ${cells.length} cells, which do not match the header's; put a cell in quotes if it holds ${JSON.stringify(separator)}`;
    return { line, fields: {}, problem };
  }
  const fields: Partial<Record<Column, string>> = {};
  for (const [index, column] of columns.entries()) if (column) fields[column] = cells[index];
  return { line, fields };
}
