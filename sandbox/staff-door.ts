import type { Administration } from 'espi-auth';
import type { Middleware } from 'koa';

const ROLES = ['manager', 'support', 'viewer'] as const;

export async function sampleConsoleLink(administration: Administration, wanted?: unknown): Promise<string> {
  const role = ROLES.find((one) => one === wanted) ?? 'manager';
  return (await administration.createConsoleLink({ operator: `sample-${role}`, role }, 'operator:demo')).url;
}

/** Stands in for the utility's sign-in provider: on the sample utility's site, `/staff?role=…` lets anybody in. */
export function staffDoor(administration: Administration): Middleware {
  return async (ctx, next) =>
    ctx.path === '/staff' ? ctx.redirect(await sampleConsoleLink(administration, ctx.query.role)) : next();
}
