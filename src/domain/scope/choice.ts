import { fieldError } from '../validation.js';
import type { FunctionBlock } from './function-blocks.js';
import { describeScope } from './function-blocks.js';
import { blocksOf, parseScopes } from './scope.js';
import { BLOCKS } from './term.js';

/** The blocks of a scope that stand for data, as opposed to how it is structured or delivered. */
export function dataBlocksOf(scope: string): FunctionBlock[] {
  return describeScope(scope).filter(isData);
}

/**
 * The scope for the kinds of data that were ticked on a form, within the first registered scope that has them all. It
 * keeps that one's limits and its blocks for structure and delivery, and leaves out any block that is not known here.
 */
export function scopeOfChoice(registered: string, chosen: readonly string[]): string {
  const whole = parseScopes(registered).find((scope) => chosen.every((block) => blocksOf(scope).includes(block)));
  if (!whole) throw fieldError('scope', 'this Third Party may not have these together');
  if (chosen.length === 0 && dataBlocksOf(whole.text).length > 0)
    throw fieldError('scope', 'choose at least one kind of data');
  if (chosen.length === 0) return whole.text;
  const blocks = describeScope(whole.text).filter((block) => !isData(block) || chosen.includes(String(block.id)));
  const terms = whole.terms.map(({ name, text }) =>
    name === BLOCKS ? `FB=${blocks.map(({ id }) => id).join('_')}` : text,
  );
  return terms.join(';');
}

function isData({ kind }: FunctionBlock): boolean {
  return kind !== 'structure' && kind !== 'protocol';
}
