import { hash, randomUUID } from 'node:crypto';
import { link, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { NonceStore, Sweepable } from 'espi-auth';

/** An example of a store of one's own: a file for each nonce. It is atomic because only one link to a name can be made. */
export async function openFileNonceStore(folder: string): Promise<NonceStore & Sweepable> {
  const [used, drafts] = [join(folder, 'used'), join(folder, 'drafts')];
  for (const path of [used, drafts]) await mkdir(path, { recursive: true });
  const read = async (path: string): Promise<{ keepUntil: number; holder?: string }> =>
    JSON.parse(await readFile(path, 'utf8'));

  return {
    async consume(nonce, keepUntil, holder) {
      // A nonce may be any text, and some file systems ignore letter case.
      const [path, draft] = [join(used, hash('sha256', nonce)), join(drafts, randomUUID())];
      await writeFile(draft, JSON.stringify({ keepUntil, holder }), { flush: true });
      try {
        await link(draft, path);
        return true;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
        return holder !== undefined && (await read(path)).holder === holder;
      } finally {
        await rm(draft);
      }
    },

    async sweep(now, limit) {
      let removed = 0;
      for (const path of (await readdir(used)).map((name) => join(used, name))) {
        if (removed < limit && (await read(path)).keepUntil < now) {
          await rm(path);
          removed++;
        }
      }
      return removed;
    },
  };
}
