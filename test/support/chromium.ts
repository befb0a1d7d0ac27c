import { findProgram } from './programs.js';

export function findChromium() {
  return findProgram(process.env.TEST_CHROMIUM, 'chromium', 'chromium-browser', 'google-chrome');
}
