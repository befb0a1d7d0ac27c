import { type Expression, type SqlBool, sql } from 'kysely';
import { sha256 } from '../../domain/digest.js';

const DIGEST_MARK = '#';

/**
 * Text as an indexed column holds it. Short printable ASCII stays readable. Anything else becomes a digest, because
 * vendors differ over NUL, trailing spaces, and how long an indexed value may be.
 */
export function toKey(text: string): string {
  return /^[!"$-~][!-~]{0,189}$/.test(text) ? text : DIGEST_MARK + sha256(JSON.stringify(text));
}

export function toKeyOrNull(text: string | undefined): string | null {
  return text === undefined ? null : toKey(text);
}

/**
 * Equality on each column that has a value. Only the `indexed` ones can use an index: a planner without statistics
 * would often pick the wrong one.
 */
export function matching(
  values: Readonly<Record<string, string | undefined>>,
  indexed: readonly string[],
): Expression<SqlBool> {
  const conditions = Object.entries(values).flatMap(([column, value]) => {
    const operand = indexed.includes(column) ? sql.ref(column) : sql`coalesce(${sql.ref(column)}, '')`;
    return value === undefined ? [] : [sql`${operand} = ${toKey(value)}`];
  });
  return conditions.length > 0 ? sql<SqlBool>`${sql.join(conditions, sql` and `)}` : sql<SqlBool>`1 = 1`;
}
