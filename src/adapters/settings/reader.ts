import * as z from 'zod';
import { InputError, messageOf } from '../../domain/errors.js';
import { isLongEnough, MIN_KEY_LENGTH } from '../../domain/handoff/signature.js';
import { isHttpUrl } from '../../domain/text.js';

export type Variables = Readonly<Record<string, string | undefined>>;
export type ReadFile = (path: string) => string;

/** Reads variables one by one and gathers what is wrong, so that every mistake is reported at once. */
export class SettingsReader {
  private readonly problems: string[] = [];
  private readonly asked = new Set<string>();

  constructor(
    private readonly variables: Variables,
    private readonly readFile: ReadFile,
  ) {}

  /**
   * Reads one variable. So that the rest can be checked too, a wrong value does not throw: it gives undefined in spite
   * of the type, and `finish` throws before anything can use it.
   */
  value<Value>(name: string, schema: z.ZodType<Value>): Value {
    return this.parse(name, this.raw(name), schema);
  }

  /** A value that may come from the file that `NAME_FILE` names instead. */
  secret<Value>(name: string, schema: z.ZodType<Value>): Value {
    const direct = this.raw(name);
    if (this.raw(`${name}_FILE`) === undefined) return this.parse(name, direct, schema);
    if (direct !== undefined) this.complain(name, `is set together with ${name}_FILE; keep one`);
    const content = this.file(`${name}_FILE`);
    return content === undefined
      ? (undefined as Value)
      : this.parse(`${name}_FILE`, content.trim() || undefined, schema);
  }

  /** The content of the file that a variable names. */
  file(name: string): string | undefined {
    const path = this.raw(name);
    try {
      return path === undefined ? undefined : this.readFile(path);
    } catch (error) {
      this.complain(name, messageOf(error));
      return undefined;
    }
  }

  /** Works something out from a variable's value. An `InputError` is gathered as that variable's mistake. */
  attempt<Value>(name: string, work: (readFile: ReadFile) => Value): Value | undefined {
    try {
      return work(this.readFile);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.complain(name, error.message);
      return undefined;
    }
  }

  /** Reads some of the settings afresh, for a file that may have changed since. Throws what is wrong with them. */
  again<Value>(work: (read: SettingsReader) => Value): Value {
    const read = new SettingsReader(this.variables, this.readFile);
    return read.finish(work(read));
  }

  has(name: string): boolean {
    return Boolean(this.variables[name]?.trim() || this.variables[`${name}_FILE`]?.trim());
  }

  /** If the first is set, the others must be. */
  needs(name: string, ...others: string[]): void {
    for (const other of others) {
      if (this.has(name) && !this.has(other)) this.complain(other, `is required with ${name}`);
    }
  }

  complain(name: string, problem: string): void {
    this.problems.push(`  ${name}: ${problem}`);
  }

  /** Variables that look like ours and that nothing has read: most likely misspelt. */
  unknownNames(): string[] {
    return Object.keys(this.variables).filter((name) => name.startsWith('ESPI_') && !this.asked.has(name));
  }

  finish<Result>(result: Result): Result {
    if (this.problems.length > 0) throw new InputError(`These settings are wrong:\n${this.problems.join('\n')}`);
    return result;
  }

  private raw(name: string): string | undefined {
    this.asked.add(name);
    return this.variables[name]?.trim() || undefined;
  }

  private parse<Value>(name: string, text: string | undefined, schema: z.ZodType<Value>): Value {
    const result = schema.safeParse(text);
    if (!result.success) this.complain(name, text === undefined ? 'is required' : `${result.error.issues[0]?.message}`);
    return result.data as Value;
  }
}

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const problem = `must be a whole number from ${min} to ${max}`;
  return z
    .string()
    .regex(/^\d+$/, problem)
    .transform(Number)
    .pipe(z.number(problem).min(min, problem).max(max, problem));
}

export function oneOf<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  return z
    .string()
    .toLowerCase()
    .pipe(z.enum(words, `must be one of ${words.join(', ')}`));
}

export const onOrOff = oneOf('on', 'off').transform((word) => word === 'on');

export const key = z.string().refine(isLongEnough, `must have at least ${MIN_KEY_LENGTH} characters`);

/** Separated by commas or line ends, or as a JSON array where an item holds a comma. */
export function listOf<Item>(item: z.ZodType<Item, string>): z.ZodType<Item[]> {
  return z.preprocess((text) => (typeof text === 'string' ? splitList(text) : []), z.array(item));
}

export const httpUrl = z.string().refine(isHttpUrl, { error: 'must be an http or https URL', abort: true });

/** A URL that paths are added to. */
export const baseUrl = httpUrl
  .refine((url) => !/[?#]|^[^/]*\/\/[^/]*@/.test(url), 'must have no query, fragment or credentials')
  .refine((url) => /^[\x21-\x7e]+$/.test(url), 'must be ASCII; percent-encode the rest');

export function withoutFinalSlash(url: string): string {
  return url.replace(/\/+$/, '');
}

function splitList(text: string): unknown {
  try {
    if (text.startsWith('[')) return JSON.parse(text);
  } catch {
    // It is not JSON after all: a key may itself begin with a bracket.
  }
  return text
    .split(/[,\n]/)
    .map((item) => item.trim())
    .filter(Boolean);
}
