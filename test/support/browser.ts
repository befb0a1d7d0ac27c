import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { findChromium } from './chromium.js';

/** Only ends a wait that would never end. */
const PATIENCE = Number(process.env.TEST_PATIENCE ?? 120_000);
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];

/** One Chromium for the tests of a file. Each page has a browser profile of its own, which ends with its test. */
export function useChromium() {
  let browser: import('playwright-core').Browser;
  beforeAll(async () => {
    browser = await (await import('playwright-core')).chromium.launch({
      executablePath: findChromium(),
      args: QUIET,
      timeout: PATIENCE,
    });
  });
  afterAll(() => browser.close());
  return {
    async newPage(options) {
      const context = await browser.newContext(options);
      onTestFinished(() => context.close());
      context.setDefaultTimeout(PATIENCE);
      return context.newPage();
    },
  };
}
