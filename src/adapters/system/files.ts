import { readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { InputError, messageOf } from '../../domain/errors.js';

/** Reads text as editors and shells save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends. */
export function readTextFile(path: string): string {
  const bytes = readBytes(path);
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/\r+\n?/g, '\n');
  } catch {
    // Which code page was meant cannot be known, and a wrong guess would silently change a secret or a name.
  }
  const line =
    bytes
      .toString()
      .split('\n')
      .findIndex((text) => /[\uFFFD\0]/.test(text)) + 1;
  throw new InputError(`${path} is neither UTF-8 nor UTF-16 (see line ${line}); save it as UTF-8`);
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const reason = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
    throw new InputError(`cannot read ${path}: ${reason ?? messageOf(error)}`);
  }
}

/** Without a mark, UTF-16 shows in the zero byte of the first character, which in these files is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}
