import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** The tests that run in one process, on memory and SQLite, and wait for no timeout. Stryker runs them once a mutant. */
const TESTS = {
  domain: ['test/domain/*.test.ts'],
  app: [
    'test/flows/!(model).test.ts',
    'test/http/!(bad-input|back-channel|field-clients|standard-client|certification|client-libraries|certificate-headers|forwarded-addresses|pages|slow-connections).test.ts',
    'test/storage/{audit-*,janitor,unreadable-rows}.test.ts',
  ],
};

/** A mutant's run ends at its first failed test. Vitest would begin with the slowest files, and by name the flows come first. */
class ByName extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return files.toSorted((a, b) => a.moduleId.localeCompare(b.moduleId));
  }
}

export default defineConfig({
  test: {
    include: TESTS[process.env.MUTATE ?? 'domain'],
    setupFiles: 'test/support/setup.ts',
    env: { TEST_BACKENDS: 'memory sqlite', TEST_RUNS: '50' },
    isolate: false,
    sequence: { sequencer: ByName },
    testTimeout: 60_000,
    expect: { poll: { timeout: 5000 } },
  },
});
