import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats a request for as long as it gets a 503. */
export async function untilServed(request) {
  const response = await request();
  return response.status === 503 ? sleep(50).then(() => untilServed(request)) : response;
}

export const METRICS_TOKEN = 'a-metrics-token-for-tests-0123456789';

export async function gaugeOf(server, name) {
  const { text } = await server.withToken(METRICS_TOKEN, 'GET', '/metrics');
  return Number(new RegExp(`^${name} (.*)$`, 'm').exec(text)?.[1]);
}

export const readiness = async (server) => (await server.send('/health/ready')).status;
