import { type Compilable, sql } from 'kysely';
import type { ConsentFilter } from '../../../domain/consent/selection.js';
import type { Range } from '../../../ports/outbound/range.js';
import { matching, toKey } from '../key.js';
import type { ConsentRow, Db } from '../schema.js';
import { CONSENT_COLUMNS, usagePointPrefix } from './consent-rows.js';

type ListQuery = Compilable & { execute(): Promise<Pick<ConsentRow, (typeof CONSENT_COLUMNS)[number]>[]> };

/** Sorts after every position. */
const END = '~';

/** Reads from the one index that narrows the list most, in its order, so that a page costs the same in any table. */
export function consentListQuery(db: Db, filter: ConsentFilter, { after, limit }: Range): ListQuery {
  const { state, liveAt, overdueAt, customer, clientId, usagePoint, authorizationUri } = filter;
  const before = after === undefined ? END : toKey(after);
  const party = [
    ['authorization_uri_key', authorizationUri],
    ['customer_key', customer],
  ] as const;
  const rest = [
    ['client_key', clientId],
    ['state', state],
  ] as const;
  const byParty = authorizationUri !== undefined || customer !== undefined;

  let query = db
    .selectFrom('consents')
    .select(CONSENT_COLUMNS.map((column) => `consents.${column}` as const))
    .limit(limit);
  if (liveAt !== undefined) query = query.where('expires_at', '>', liveAt);
  if (overdueAt !== undefined) {
    query = query
      .where('expires_at', '<=', overdueAt)
      .where(byParty || usagePoint !== undefined ? sql`due_at + 0` : sql`due_at`, '<=', overdueAt);
  }

  if (usagePoint !== undefined && !byParty) {
    const prefix = usagePointPrefix(usagePoint);
    return query
      .innerJoin('consent_usage_points as meter', 'meter.consent_id', 'consents.id')
      .where((eb) =>
        eb.and([eb('meter.id', '>', prefix), eb('meter.id', '<', prefix + before), ...matching(rest, false)]),
      )
      .orderBy('meter.id', 'desc');
  }
  if (usagePoint !== undefined) {
    const prefix = usagePointPrefix(usagePoint);
    const meters = db
      .selectFrom('consent_usage_points')
      .select('consent_id')
      .where('id', '>', prefix)
      .where('id', '<', prefix + END);
    query = query.where(sql`coalesce(consents.id, '')`, 'in', meters);
  }

  const conditions = byParty
    ? matching([...party, ...rest])
    : overdueAt !== undefined
      ? matching(rest, false)
      : rest.flatMap((column) => matching([column]));
  return query.where((eb) => eb.and([eb('sort_key', '<', before), ...conditions])).orderBy('sort_key', 'desc');
}
