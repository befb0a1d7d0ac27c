import * as z from 'zod';
import { InputError } from './errors.js';
import { isPlainText } from './text.js';

export function plainText(maxLength: number, base: z.ZodString = z.string()): z.ZodString {
  return base
    .min(1, 'must not be empty')
    .max(maxLength, `must have at most ${maxLength} characters`)
    .refine(isPlainText, 'must not hold control characters');
}

/** Plain text less the stray spaces around it. */
export function trimmedText(maxLength: number): z.ZodString {
  return plainText(maxLength, z.string().trim());
}

/** Checks an operator's input, and names every wrong field at once. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
  if (!result.success) throw new InputError(result.error.issues.flatMap(describeIssue).join('; '));
  return result.data;
}

function describeIssue(issue: z.core.$ZodIssue): string[] {
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => `${z.core.toDotPath([...issue.path, key])}: unknown field`);
  }
  const missing = issue.code === 'invalid_type' && issue.input === undefined;
  const problem = missing ? 'is required' : issue.message.replace(/^Invalid (input|option): /, '');
  return [issue.path.length > 0 ? `${z.core.toDotPath(issue.path)}: ${problem}` : problem];
}
