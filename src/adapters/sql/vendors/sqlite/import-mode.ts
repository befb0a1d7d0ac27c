import { open, realpath } from 'node:fs/promises';
import type { ImportMode, Session } from '../../connection/vendor.js';
import { BackgroundCheckpoints } from './background-checkpoints.js';
import { ConnectionThread } from './connection-thread.js';
import { Turns } from './turns.js';

/** A cache of 8 MiB: more was no faster, because the operating system caches the file too. The log keeps to 128 MiB. */
export const USUAL_PRAGMAS = ['cache_size = -8192', 'wal_autocheckpoint = 8192', 'journal_size_limit = 134217728'];

/** Leaves the log to `BackgroundCheckpoints`. */
const LONG_LOG_PRAGMAS = ['wal_autocheckpoint = 600000', 'journal_size_limit = -1'];

/** A batch of an import changes up to 4,000 pages, all over the indexes, and they should fit in the cache. */
const WRITER_PRAGMAS = ['busy_timeout = 100', 'synchronous = NORMAL', 'cache_size = -32768', ...LONG_LOG_PRAGMAS];

/** An import seldom reads one page twice, apart from the few at the top of each index. */
const READER_PRAGMAS = ['cache_size = -4096'];

interface UsualConnection {
  takeTurn(): Promise<Session>;
  setPragmas(pragmas: readonly string[]): void;
}

/**
 * An import's transactions have a connection and a thread of their own, so one is written while the next is prepared.
 * Their commits do not wait for the disk, so a power cut can lose the last of them, though never a part of one, nor
 * anybody else's write. `finish` waits for them all.
 */
export class SqliteImportMode implements ImportMode {
  private threads?: { readonly writer: ConnectionThread; readonly checkpoints: BackgroundCheckpoints };
  private reader?: ConnectionThread;
  private readonly turns = new Turns();

  constructor(
    private readonly path: string,
    private readonly usual: UsualConnection,
  ) {}

  get hasBegun(): boolean {
    return this.threads !== undefined;
  }

  async connect(): Promise<Session> {
    const endTurn = await this.turns.take();
    try {
      if (!this.threads) await this.setUsualConnection(LONG_LOG_PRAGMAS);
      this.threads ??= {
        writer: new ConnectionThread(this.path, WRITER_PRAGMAS),
        checkpoints: new BackgroundCheckpoints(this.path),
      };
    } catch (error) {
      endTurn();
      throw error;
    }
    const { writer, checkpoints } = this.threads;
    await checkpoints.beforeWrite();
    const release = (): void => {
      void checkpoints.afterWrite();
      endTurn();
    };
    return { send: (statements) => writer.send(statements), release, discard: release };
  }

  async connectToRead(): Promise<Session> {
    const send: Session['send'] = (statements) => {
      // Not sooner, because another import may finish, and close the thread, before this one sends.
      this.reader ??= new ConnectionThread(this.path, READER_PRAGMAS);
      return this.reader.send(statements);
    };
    return { send, release() {}, discard() {} };
  }

  /** For any other write. An import leaves the file's lock free only for moments, so that write queues with its own. */
  connectBeside(): Promise<Session> {
    if (!this.threads) return this.usual.takeTurn();
    return this.turns.take().then(async (endTurn) => {
      const session = await this.usual.takeTurn();
      const release = (): void => {
        session.release();
        endTurn();
      };
      return { send: session.send, release, discard: release };
    });
  }

  async finish(): Promise<void> {
    const endTurn = await this.turns.take();
    try {
      const { threads, reader } = this;
      this.threads = this.reader = undefined;
      await Promise.all([threads?.writer.close(), threads?.checkpoints.stop(), reader?.close()]);
      await this.setUsualConnection(USUAL_PRAGMAS);
      // Even if this import wrote nothing: one that was killed may have left the rows that this one found unchanged.
      await this.syncLog().catch((error: NodeJS.ErrnoException) => {
        if (error.code !== 'ENOENT') throw error;
      });
    } finally {
      endTurn();
    }
  }

  private async setUsualConnection(pragmas: readonly string[]): Promise<void> {
    const session = await this.usual.takeTurn();
    try {
      this.usual.setPragmas(pragmas);
    } finally {
      session.release();
    }
  }

  /** Closing a file drops this process's locks on it. SQLite holds none on its log, so that is safe to open here. */
  private async syncLog(): Promise<void> {
    const log = await open(`${await realpath(this.path)}-wal`, 'r+');
    await log.sync().finally(() => log.close());
  }
}
