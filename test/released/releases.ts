import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const ROOT = resolve('test/fixtures/released');

/** What `npm run freeze` has recorded of each release. */
export const RELEASES = readdirSync(ROOT).map((name) => {
  const path = (file) => join(ROOT, name, file);
  const read = (file) => readFileSync(path(file), 'utf8');
  return { name, path, read, json: (file) => JSON.parse(read(file)) };
});
