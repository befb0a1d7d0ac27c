import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { Batcher } from '../../src/adapters/sql/connection/batcher.js';

/** Makes the calls within one turn of the event loop, so many from each callback, as sockets that are ready together do. */
async function batchSizes({ singleWriter, callbacks, callsEach }) {
  const sizes = [];
  let [running, mostAtOnce] = [0, 0];
  const run = async (jobs) => {
    sizes.push(jobs.length);
    mostAtOnce = Math.max(mostAtOnce, ++running);
    await nextTurn();
    running--;
    for (const job of jobs) job.resolve(job.input);
  };
  const batcher = new Batcher(run, { timeout: 3_000_000, vendor: { singleWriter } });
  const inputs = Array.from({ length: callbacks }, (_, one) =>
    Array.from({ length: callsEach }, (_, call) => [one, call]),
  );
  const answers = inputs.map((own) => nextTurn().then(() => Promise.all(own.map((input) => batcher.submit(input)))));
  expect(await Promise.all(answers)).toEqual(inputs);
  expect(mostAtOnce).toBeLessThanOrEqual(singleWriter ? 1 : 2);
  return sizes;
}

it('gives a database server its first calls while the next are still being read', async () => {
  expect(await batchSizes({ singleWriter: false, callbacks: 100, callsEach: 1 })).toEqual([16, 16, 68]);
});

it('keeps together the calls that one piece of work makes at once', async () => {
  expect(await batchSizes({ singleWriter: false, callbacks: 1, callsEach: 100 })).toEqual([100]);
});

it('makes one batch for SQLite, beside which nothing else could run', async () => {
  expect(await batchSizes({ singleWriter: true, callbacks: 100, callsEach: 1 })).toEqual([100]);
});
