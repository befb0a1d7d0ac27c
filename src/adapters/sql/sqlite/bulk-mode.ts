import { BackgroundCheckpoints } from './background-checkpoints.js';

/** A cache of 8 MiB. More was no faster, because the operating system caches the file too. */
export const USUAL_PRAGMAS = ['cache_size = -8192', 'wal_autocheckpoint = 8192'];

/** A batch of an import changes some 8,000 pages, all over the indexes, and they should fit in the cache. */
const BULK_PRAGMAS = ['cache_size = -36864', 'wal_autocheckpoint = 262144'];

/** Milliseconds without a batch, after which an import is taken to be over. */
const IDLE_LIMIT = 5000;

/** How the connection is set while large transactions follow one another, and only for that long. */
export class BulkMode {
  private checkpoints?: BackgroundCheckpoints;
  private idle?: NodeJS.Timeout;
  private stopped = Promise.resolve();

  constructor(
    private readonly path: string,
    private readonly setPragmas: (pragmas: readonly string[]) => void,
  ) {}

  async write<Result>(transaction: () => Promise<Result>): Promise<Result> {
    clearTimeout(this.idle);
    const checkpoints = this.checkpoints ?? this.begin();
    try {
      await checkpoints.beforeWrite();
      const result = await transaction();
      checkpoints.afterCommit();
      return result;
    } finally {
      clearTimeout(this.idle);
      this.idle = setTimeout(() => this.end(), IDLE_LIMIT).unref();
    }
  }

  end(): Promise<void> {
    clearTimeout(this.idle);
    if (this.checkpoints) {
      this.stopped = this.checkpoints.stop();
      this.checkpoints = undefined;
      this.setPragmas(USUAL_PRAGMAS);
    }
    return this.stopped;
  }

  private begin(): BackgroundCheckpoints {
    this.setPragmas(BULK_PRAGMAS);
    this.checkpoints = new BackgroundCheckpoints(this.path);
    return this.checkpoints;
  }
}
