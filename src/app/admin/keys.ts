import { type KeyView, newestFirst, type StoredKey } from '../../domain/key/key.js';
import { toIso } from '../../domain/time.js';
import type { KeyAdministration } from '../../ports/inbound/administration.js';
import type { Environment } from '../environment.js';
import { contend, LOST } from '../records/contend.js';
import type { Keyring } from '../records/keyring.js';

export function createKeyAdministration({ storage }: Environment, keyring: Keyring): KeyAdministration {
  return {
    async list() {
      const all = await storage.keys.list();
      return [newestFirst(all, 'receipt'), newestFirst(all, 'audit')].flatMap((keys) => keys.map(toKeyView));
    },

    rotate: (purpose, actor) =>
      contend(async () => {
        const key = await keyring.generate(purpose, await storage.keys.list(), actor);
        return key ? toKeyView(key, 0) : LOST;
      }),

    reseal: (actor) =>
      contend(async () => {
        const result = { resealed: 0, unreadable: [] as string[] };
        for (const key of await storage.keys.list()) {
          const opened = keyring.open(key);
          if (!opened) result.unreadable.push(key.id);
          else if (await keyring.seal(key, opened.text, [], actor)) result.resealed++;
          else return LOST;
        }
        return result;
      }),
  };
}

function toKeyView({ id, purpose, createdAt }: StoredKey, age: number): KeyView {
  return { id, purpose, signs: age === 0, created_at: toIso(createdAt) };
}
