import 'reflect-metadata';
import { type InjectionToken, instanceCachingFactory, container as root } from 'tsyringe';
import type { Resolved, TokenName } from './tokens.js';
import { TOKENS } from './tokens.js';

/**
 * One server's tsyringe container, addressed by the names of the tokens. A later registration takes the place of an
 * earlier one, which is then never built. That is how Redis, and then an embedder's own adapters, replace the defaults.
 */
export class Container {
  // A child of the global container, so that several servers in one process share nothing.
  private readonly container = root.createChildContainer();

  /**
   * Registers a factory that runs once, when its result is first needed. It is given what `needs` lists and nothing
   * else, and the compiler refuses a list that lacks something which the factory names.
   */
  provide<Name extends TokenName, Need extends TokenName = never>(
    name: Name,
    needs: readonly Need[],
    create: (dependencies: Pick<Resolved, NoInfer<Need>>) => Resolved[Name],
  ): void {
    const useFactory = instanceCachingFactory(() => create(this.pick(needs)));
    this.container.register(tokenOf(name), { useFactory });
  }

  provideValue<Name extends TokenName>(name: Name, value: Resolved[Name]): void {
    this.provide(name, [], () => value);
  }

  resolve<Name extends TokenName>(name: Name): Resolved[Name] {
    return this.container.resolve(tokenOf(name));
  }

  /** For the tokens whose registrations add up instead of replacing one another. */
  resolveAll<Name extends 'connection' | 'backgroundJob'>(name: Name): Resolved[Name][] {
    return this.container.resolveAll(tokenOf(name));
  }

  pick<Name extends TokenName>(names: readonly Name[]): Pick<Resolved, Name> {
    return Object.fromEntries(names.map((name) => [name, this.resolve(name)])) as Pick<Resolved, Name>;
  }
}

function tokenOf<Name extends TokenName>(name: Name): InjectionToken<Resolved[Name]> {
  return TOKENS[name] as InjectionToken<Resolved[Name]>;
}
