import { defineConfig } from 'vitest/config';

/** The domain's own tests. They need no build, database, HTTP or container, and must cover the domain by themselves. */
export default defineConfig({
  test: {
    include: ['test/domain/**/*.test.ts'],
    setupFiles: 'test/support/setup.ts',
    // Nothing here has state to keep apart, and loading the modules once is most of the time saved.
    isolate: false,
    testTimeout: 600_000,
    expect: { requireAssertions: true },
    coverage: {
      enabled: true,
      include: ['src/domain/**/*.ts'],
      reporter: [['text', { skipFull: true }], 'text-summary'],
      thresholds: { lines: 95, branches: 90 },
    },
  },
});
