import { withDatabase } from './backends.js';

/** Connects with these settings, and gives what the server says of the connection, or else why there is none. */
export function encryptionWith(settings) {
  const describe = (database) => database.read((db) => database.vendor.describe(db));
  return withDatabase(settings, describe).then(
    ({ encrypted }) => (encrypted ? 'encrypted' : 'plain'),
    (error) => error.message,
  );
}
