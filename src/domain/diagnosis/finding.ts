import { messageOf } from '../errors.js';
import type { Peer } from './cures.js';
import { cureFor } from './cures.js';

/** One thing that `espi-auth doctor` looked at. A `failure` will break requests or lose data, and a `warning` may. */
export type Finding =
  | { readonly check: string; readonly status: 'ok'; readonly message: string }
  | { readonly check: string; readonly status: 'warning' | 'failure'; readonly message: string; readonly cure: string };

export const ok = (check: string, message: string): Finding => ({ check, status: 'ok', message });
export const warning = (check: string, message: string, cure: string): Finding => ({
  check,
  status: 'warning',
  message,
  cure,
});
export const failure = (check: string, message: string, cure: string): Finding => ({
  check,
  status: 'failure',
  message,
  cure,
});

/** The problems, or else one line that says that there are none. */
export function orElse(problems: Iterable<Finding>, allIsWell: Finding): Finding[] {
  const found = [...problems];
  return found.length > 0 ? found : [allIsWell];
}

/** A failure for an error. Its own cure is taken off the message if it has one, and `otherwise` serves if not. */
export function failureFor(check: string, peer: Peer, error: unknown, otherwise: string): Finding {
  const message = messageOf(error);
  const cure = cureFor(peer, message);
  return cure ? failure(check, message.replace(` ${cure}.`, ''), `${cure}.`) : failure(check, message, otherwise);
}
