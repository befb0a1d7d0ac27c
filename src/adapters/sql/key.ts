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
 * Equality on each column that has a value. Only the first may use its index, unless `lead` is false, and then none may:
 * the caller lists them from the most selective down, which a planner without statistics cannot know.
 */
export function matching(
  columns: readonly (readonly [column: string, value: string | undefined])[],
  lead = true,
): Expression<SqlBool>[] {
  return columns
    .flatMap(([column, value]) => (value === undefined ? [] : [{ ref: sql.ref(column), key: toKey(value) }]))
    .map(({ ref, key }, index) =>
      lead && index === 0 ? sql<SqlBool>`${ref} = ${key}` : sql<SqlBool>`coalesce(${ref}, '') = ${key}`,
    );
}
