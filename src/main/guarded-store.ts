import { UnavailableError } from '../domain/errors.js';
import type { Timer } from '../ports/outbound/timer.js';

/**
 * Wraps a store that an embedder brings, so that it keeps the promise of the built-in ones: whatever way it fails or
 * hangs, the request gets a 503 in bounded time.
 */
export function guardedStore<Store extends object>(store: Store, timer: Timer, timeout: number): Store {
  // A proxy over the store itself could not wrap its members if the store is frozen, so the target is an empty object.
  return new Proxy({} as Store, {
    get(_, name) {
      const member: unknown = Reflect.get(store, name);
      if (typeof member === 'object' && member !== null) return guardedStore(member, timer, timeout);
      if (typeof member !== 'function') return member;
      return async (...parameters: unknown[]) => {
        try {
          return await timer.within(timeout, Promise.resolve(member.apply(store, parameters)));
        } catch (error) {
          throw error instanceof UnavailableError ? error : new UnavailableError('The store', error);
        }
      };
    },
  });
}
