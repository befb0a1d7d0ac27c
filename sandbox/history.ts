import type { ClientInput } from 'espi-auth';
import { createTestClock, createTestCore, type TestCore } from 'espi-auth/testing';

const DAYS = 91;
const DAY_SECONDS = 86_400;
const ACTOR = 'operator:sample-staff';

const APPS = [
  ['sample-solar', 'Sample Solar Quotes', 'We size a solar roof from a year of your use.', 'FB=1_3_4_5_15_16_51_54_55'],
  ['sample-thermostat', 'Sample Thermostat', 'We time your heating for when energy costs least.', 'FB=1_3_4_5_10'],
  [
    'sample-benchmark',
    'Sample Building Benchmark',
    "We compare your building's use with others.",
    'FB=1_3_4_5_10_11_15',
  ],
] as const;

const CLIENTS: ClientInput[] = APPS.map(([client_id, client_name, purpose, blocks]) => ({
  client_id,
  client_name,
  purpose,
  client_uri: `https://${client_id}.example`,
  redirect_uris: [`https://${client_id}.example/callback`],
  scope: `${blocks};IntervalDuration=3600;HistoryLength=34128000`,
  client_scope: 'FB=34_35',
}));

/**
 * Plays thirteen weeks of a made-up programme through the server's own use cases, on a clock that starts in the past, so
 * that the console has something to show. It must run before the server does.
 */
export async function playSampleHistory(settings: Record<string, string>): Promise<void> {
  const clock = createTestClock(Date.now() - DAYS * DAY_SECONDS * 1000);
  // The sample custodian knows none of these customers, so it is neither called nor told.
  const alone = Object.entries(settings).filter(([name]) => !/BACKCHANNEL|WEBHOOK/.test(name));
  const core = await createTestCore({ settings: Object.fromEntries(alone), clients: [], clock });
  try {
    for (const { client_id, client_secret = '' } of await core.administration.clients.import(CLIENTS, ACTOR))
      core.secrets[client_id] = client_secret;
    for (let day = 0; day < DAYS; day++) {
      const requests = 1 + Math.floor(day / 24 + 3 * chance(day));
      await Promise.all(Array.from({ length: requests }, (_, index) => playRequest(core, day * 10 + index)));
      await playStaff(core, day);
      clock.advance(DAY_SECONDS);
    }
    await core.runJobs();
  } finally {
    await core.close();
  }
}

async function playRequest(core: TestCore, number: number): Promise<void> {
  const [client_id] = APPS[Math.floor(chance(number + 0.3) ** 1.6 * APPS.length)] ?? APPS[0];
  const flow = await core.authorize({ client_id });
  const outcome = chance(number + 0.6);
  if (outcome < 0.12) return;
  if (outcome < 0.24) return void (await core.deny(flow));
  const customer = `sample-${2000 + Math.floor(chance(number + 0.9) * 400)}`;
  const usagePoints = [`${customer}-house`, `${customer}-garage`].slice(0, outcome > 0.7 ? 2 : 1);
  await core.exchange(await core.approve(flow, { customer, usagePoints }), { client_id });
}

async function playStaff({ administration: { consents } }: TestCore, day: number): Promise<void> {
  const customer = `sample-${2000 + Math.floor(chance(day + 0.45) * 400)}`;
  await consents.revoke({ customer, reason: day % 3 === 0 ? 'move-out' : 'withdrawn' }, ACTOR);
  if (day % 7 !== 2) return;
  const form = {
    customer,
    client_id: APPS[2][0],
    scope: 'FB=1_3_4_5_15',
    usage_points: [`${customer}-house`],
    reference: `SAMPLE-FORM-${day}`,
  };
  await consents.create(form, ACTOR);
}

/** Looks like chance, from 0 to 1, and is the same in every run. */
function chance(seed: number): number {
  return Math.abs(Math.sin(seed * 12.9898 + 1) * 43_758.5453) % 1;
}
