import { plain } from '../../connection/driver.js';
import { ConnectionThread } from './connection-thread.js';

/** About 1.6 GB. A checkpoint copies a page once however often it has changed, so a long log is less work. */
const PAGES_IN_A_LONG_LOG = 400_000;

/**
 * A commit goes to SQLite's log, and a checkpoint later copies it into the database file. In an import that copying is
 * a quarter of the work, so here another thread does most of it beside the next writes. The log starts again only once
 * all of it is copied, so the writer then waits for the rest. No data rests on that thread: if it fails, SQLite makes
 * its own checkpoints.
 */
export class BackgroundCheckpoints {
  private readonly thread: ConnectionThread;
  private state: 'idle' | 'working' | 'nearly copied' = 'idle';

  constructor(
    path: string,
    private readonly pagesInLongLog = PAGES_IN_A_LONG_LOG,
  ) {
    this.thread = new ConnectionThread(path, ['synchronous = FULL']);
  }

  async beforeWrite(): Promise<void> {
    if (this.state !== 'nearly copied') return;
    await this.checkpoint('PASSIVE');
    this.state = 'idle';
  }

  /** Resolves once it has done what this write calls for. The writer need not wait for that. */
  async afterWrite(): Promise<void> {
    if (this.state !== 'idle') return;
    this.state = 'working';
    const isLong = (await this.checkpoint('NOOP')) >= this.pagesInLongLog;
    if (isLong) await this.checkpoint('PASSIVE');
    this.state = isLong ? 'nearly copied' : 'idle';
  }

  stop(): Promise<void> {
    return this.thread.close();
  }

  /** Gives the number of pages in the log, copied or not. `NOOP` only counts them. */
  private async checkpoint(mode: 'PASSIVE' | 'NOOP'): Promise<number> {
    const [result] = await this.thread.send([plain(`pragma wal_checkpoint(${mode})`)]).catch(() => []);
    return (result?.rows[0] as { log: number } | undefined)?.log ?? 0;
  }
}
