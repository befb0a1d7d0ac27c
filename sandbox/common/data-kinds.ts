import { describeScope, type FunctionBlock } from 'espi-auth';

/** The blocks of a scope that stand for data, as opposed to how it is structured or sent. */
export function dataBlocks(scope: string): FunctionBlock[] {
  return describeScope(scope).filter(({ kind }) => kind !== 'structure' && kind !== 'protocol');
}
