// Stryker has Vitest run once for each mutant, and Vitest loads every module anew for each run. That takes a second or
// two, and the tests that kill a mutant take a twentieth of that. This pool keeps one thread, and its modules, for many
// runs. All mutants are in the code from the start, and only a switch differs between the runs.
import { ThreadsPoolWorker } from 'vitest/node';

/** Each run leaves a listener behind in the thread, so it is replaced now and then. */
const RUNS_FOR_EACH_THREAD = 100;

let shared;
let runs = 0;

function createPoolWorker(options) {
  const listeners = new Set();
  return {
    name: 'warm',
    async start() {
      if (runs++ % RUNS_FOR_EACH_THREAD !== 0) return;
      await shared?.stop();
      shared = new ThreadsPoolWorker(options);
      await shared.start();
      shared.thread.unref();
    },
    on(event, listener) {
      listeners.add([event, listener]);
      shared.on(event, listener);
    },
    off: (event, listener) => shared.off(event, listener),
    send(message) {
      // A thread that is told to stop takes no more messages, so this one is answered in its name.
      if (message.type === 'stop') shared.thread.emit('message', { type: 'stopped', __vitest_worker_response__: true });
      else shared.send(message);
    },
    async stop() {
      for (const [event, listener] of listeners) shared.off(event, listener);
    },
    deserialize: (data) => data,
  };
}

/** Stryker overrides the pool that a configuration names, so a plugin sets it afterwards. */
export const warmPool = {
  name: 'warm-pool',
  configureVitest({ project }) {
    Object.assign(project.config, { pool: 'warm', poolRunner: { name: 'warm', createPoolWorker } });
  },
};
