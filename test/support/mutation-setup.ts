import crypto from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import { vi } from 'vitest';

// The thread outlives a run, and the mutant of the run before must not be active while test files load.
if (globalThis.__stryker__) globalThis.__stryker__.activeMutant = undefined;

// The domain remembers the scopes that it has parsed, so one mutant's results would reach the next.
if (process.env.MUTATE !== 'app') vi.resetModules();

// scrypt is slow on purpose, and no mutant is found by its cost.
crypto.scrypt = (secret, salt, length, _cost, done) => crypto.pbkdf2(secret, salt, 1, length, 'sha256', done);
syncBuiltinESMExports();
