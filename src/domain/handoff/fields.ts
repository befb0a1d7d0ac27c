import { isPlainText } from '../text.js';
import { type Instant, LAST_INSTANT, SECOND } from '../time.js';
import { HandoffError } from './handoff.js';

const ISO_INSTANT = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/;

/** Typed access to a verified payload. `null` counts as absent. */
export class Fields {
  constructor(private readonly payload: Record<string, unknown>) {}

  /** Text that may be absent or blank. */
  optionalText(name: string, maxBytes: number): string | undefined {
    const value = this.payload[name] ?? '';
    if (typeof value === 'string' && value.trim() === '') return undefined;
    if (!isText(value, maxBytes)) throw malformed(name);
    return value;
  }

  text(name: string, maxBytes: number): string {
    const value = this.optionalText(name, maxBytes);
    if (value === undefined) throw malformed(name);
    return value;
  }

  list(name: string, maxBytes: number): string[] {
    const value = this.payload[name] ?? [];
    if (!Array.isArray(value) || !value.every((item) => isText(item, maxBytes))) throw malformed(name);
    return value;
  }

  instant(name: string): Instant {
    const value = this.payload[name];
    const instant = typeof value === 'number' ? Math.floor(value * SECOND) : parseIso(value);
    if (!(instant >= 0 && instant <= LAST_INSTANT)) throw malformed(name);
    return instant;
  }
}

export function malformed(name: string): HandoffError {
  return new HandoffError('malformed', `The field "${name}" is missing or wrong`);
}

function isText(value: unknown, maxBytes: number): value is string {
  return typeof value === 'string' && value !== '' && Buffer.byteLength(value) <= maxBytes && isPlainText(value);
}

function parseIso(value: unknown): Instant {
  const [, day, time, fraction = '', zone] = (typeof value === 'string' && ISO_INSTANT.exec(value)) || [];
  // `Date` would read February 30 as a day in March, so the day must come back from it unchanged.
  if (!day || !new Date(day).toJSON()?.startsWith(day)) return Number.NaN;
  return Date.parse(`${day}${time}.${fraction.padEnd(3, '0').slice(0, 3)}${zone}`);
}
