import type { Adapter, AdapterPayload } from 'oidc-provider';
import type { PeerDatabase } from './database.js';

/** Every lookup has an index, and so has the expiry that a deployment would sweep by. */
export function schemaFor(url: string): string {
  if (url.startsWith('mysql:')) {
    const key = 'varchar(190) character set ascii collate ascii_bin';
    return `create table models (id ${key} primary key, payload text not null, grant_id ${key}, uid ${key}, expires_at bigint, consumed integer,
      key (grant_id), key (uid), key (expires_at))`;
  }
  const key = url.startsWith('sqlite:') ? 'text' : 'text collate "C"';
  return `
    create table models (id ${key} primary key, payload text not null, grant_id ${key}, uid ${key}, expires_at bigint, consumed integer);
    create index models_by_grant on models (grant_id) where grant_id is not null;
    create index models_by_uid on models (uid) where uid is not null;
    create index models_by_expiry on models (expires_at);`;
}

/** One prepared statement for each call. */
export function createAdapter(database: PeerDatabase): (model: string) => Adapter {
  const onConflict = database.isMysql
    ? 'on duplicate key update payload = values(payload), expires_at = values(expires_at)'
    : 'on conflict (id) do update set payload = excluded.payload, expires_at = excluded.expires_at';
  const upsert = database.prepare(`
    insert into models (id, payload, grant_id, uid, expires_at) values ($1, $2, $3, $4, $5) ${onConflict}`);
  const byId = database.prepare('select payload, consumed from models where id = $1');
  const byUid = database.prepare('select payload, consumed from models where uid = $1');
  const consume = database.prepare('update models set consumed = $1 where id = $2');
  const destroy = database.prepare('delete from models where id = $1');
  const revoke = database.prepare('delete from models where grant_id = $1');
  const now = (): number => Math.floor(Date.now() / 1000);
  const decode = (row: Awaited<ReturnType<typeof byId>>): AdapterPayload | undefined =>
    row && { ...JSON.parse(row.payload), consumed: row.consumed ?? undefined };

  return (model) => ({
    async upsert(id, payload, expiresIn) {
      await upsert(
        `${model}:${id}`,
        JSON.stringify(payload),
        payload.grantId ?? null,
        model === 'Session' ? payload.uid : null,
        now() + (expiresIn ?? 0),
      );
    },
    find: async (id) => decode(await byId(`${model}:${id}`)),
    findByUid: async (uid) => decode(await byUid(uid)),
    findByUserCode: () => Promise.reject(new Error('The device flow is off')),
    consume: async (id) => void (await consume(now(), `${model}:${id}`)),
    destroy: async (id) => void (await destroy(`${model}:${id}`)),
    revokeByGrantId: async (grantId) => void (await revoke(grantId)),
  });
}
