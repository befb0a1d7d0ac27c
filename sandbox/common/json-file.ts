import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Stands in for a database, in a sample that is one process. */
export class JsonFile<Data extends object> {
  readonly data: Data;

  constructor(
    private readonly path: string,
    initial: Data,
  ) {
    this.data = existsSync(path) ? { ...initial, ...JSON.parse(readFileSync(path, 'utf8')) } : initial;
  }

  /** Replaces the file in one step, so that a crash leaves the old content or the new. */
  save(): void {
    mkdirSync(dirname(this.path), { recursive: true });
    writeFileSync(`${this.path}.new`, JSON.stringify(this.data, null, 2), { mode: 0o600, flush: true });
    renameSync(`${this.path}.new`, this.path);
  }
}
