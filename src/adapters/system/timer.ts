import { setTimeout as sleep } from 'node:timers/promises';
import type { Timer } from '../../ports/outbound/timer.js';

const LONGEST_REST = 100;

export const systemTimer: Timer = {
  sleep: (milliseconds) => sleep(milliseconds),

  repeat(pause, task) {
    const stopping = new AbortController();
    let running = Promise.resolve();
    const timeout = setTimeout(() => {
      running = task(stopping.signal).then(() => {
        if (!stopping.signal.aborted) timeout.refresh();
      });
    }, pause).unref();
    return () => {
      stopping.abort();
      clearTimeout(timeout);
      return running;
    };
  },

  pacer() {
    let began = performance.now();
    return async () => {
      await sleep(Math.min(performance.now() - began, LONGEST_REST));
      began = performance.now();
    };
  },

  within(milliseconds, work) {
    return new Promise((resolve, reject) => {
      const timeout = setTimeout(() => reject(new Error(`no answer within ${milliseconds} ms`)), milliseconds);
      work.then(resolve, reject).finally(() => clearTimeout(timeout));
    });
  },
};
