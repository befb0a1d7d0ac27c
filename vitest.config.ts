import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/setup.ts',
    // These limits only end a test that hangs. They are far beyond what a slow, busy machine needs.
    testTimeout: 600_000,
    hookTimeout: 300_000,
    maxWorkers: 3,
    expect: { requireAssertions: true, poll: { timeout: 120_000 } },
  },
});
