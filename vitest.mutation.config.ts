import { defineConfig } from 'vitest/config';

/** The tests that run in one process, on memory and SQLite, and wait for no timeout. Stryker runs them once a mutant. */
const TESTS = {
  domain: ['test/domain/*.test.ts'],
  app: [
    'test/flows/!(model).test.ts',
    'test/http/!(bad-input|back-channel|field-clients|standard-client|certification|client-libraries|certificate-headers|forwarded-addresses|pages).test.ts',
    'test/storage/{audit-*,janitor,unreadable-rows}.test.ts',
  ],
};

export default defineConfig({
  test: {
    include: TESTS[process.env.MUTATE ?? 'domain'],
    setupFiles: 'test/support/setup.ts',
    env: { TEST_BACKENDS: 'memory sqlite', TEST_RUNS: '50' },
    isolate: false,
    testTimeout: 60_000,
    expect: { poll: { timeout: 10_000 } },
  },
});
