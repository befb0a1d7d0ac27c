import { type ParseError, parseTree, printParseErrorCode, type Node as TreeNode } from 'jsonc-parser';
import { InputError } from '../../domain/errors.js';
import { readTextFile } from './files.js';

/** Reads JSON that a person wrote, with its comments and final commas. No message quotes it: it may hold secrets. */
export function readJsonFile(path: string): unknown {
  const text = readTextFile(path);
  const fail = (offset: number, problem: string): never => {
    const lines = text.slice(0, offset).split('\n');
    throw new InputError(`${path}, line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}: ${problem}`);
  };

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (!tree || errors[0]) {
    const { offset = 0, error } = errors[0] ?? {};
    const words = error
      ? printParseErrorCode(error)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase()
      : 'value expected';
    return fail(offset, `not JSON: ${/^[“”‘’„']/.test(text.slice(offset)) ? 'use plain double quotes' : words}`);
  }

  function toValue({ type, value, children = [] }: TreeNode): unknown {
    if (type === 'array') return children.map(toValue);
    if (type !== 'object') return value;
    const fields = new Map<string, unknown>();
    for (const { offset, children: [key, member] = [] } of children) {
      if (fields.has(key?.value)) fail(offset, `${JSON.stringify(key?.value)} is given twice`);
      fields.set(key?.value, member && toValue(member));
    }
    return Object.fromEntries(fields);
  }
  return toValue(tree);
}
