import { parseScope, type Scope, termOf, withoutFinalSemicolon } from './scope.js';
import type { Term } from './term.js';

/** Whether the terms that only the custodian understands may change, or must stay as the outer scope has them. */
export type OpaqueTerms = 'free' | 'fixed';

/**
 * Fits a scope inside one of the outer ones, whole. One that needs no inheriting is preferred, then the first.
 * Returns the scope with whatever it inherited, or undefined if it fits in none.
 */
export function fitInside(inner: Scope, outers: readonly Scope[], opaque: OpaqueTerms): Scope | undefined {
  const inheritances = outers
    .filter((outer) => fits(inner, outer, opaque))
    .map((outer) => inheritedTerms(inner, outer, opaque));
  const [first] = inheritances;
  if (!first) return undefined;
  if (inheritances.some((terms) => terms.length === 0)) return inner;
  return parseScope([withoutFinalSemicolon(inner.text), ...first.map((term) => term.text)].join(';'));
}

function fits(inner: Scope, outer: Scope, opaque: OpaqueTerms): boolean {
  if (inner.terms.length === 0 || outer.terms.length === 0) return inner.text === outer.text;
  return inner.terms.every((term) => termFits(term, termOf(outer, term.name), opaque));
}

function termFits(inner: Term, outer: Term | undefined, opaque: OpaqueTerms): boolean {
  switch (inner.kind) {
    case 'set':
      return !outer || inner.values.every((value) => outer.values.includes(value));
    case 'limit':
      return !outer || BigInt(inner.values.join()) <= BigInt(outer.values.join());
    case 'bulk':
      return inner.values[0] === outer?.values[0];
    case 'opaque':
      return opaque === 'free' || inner.values[0] === outer?.values[0];
  }
}

/** To a custodian a missing limit means no limit, so leaving one out must not lift it. */
function inheritedTerms(inner: Scope, outer: Scope, opaque: OpaqueTerms): Term[] {
  return outer.terms.filter((term) => !termOf(inner, term.name) && (term.kind !== 'opaque' || opaque === 'fixed'));
}
