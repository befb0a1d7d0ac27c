/** A row of an export, for the sample client. */
export const row = (refresh_token, fields = {}) => ({
  client_id: 'app',
  customer: '42',
  scope: 'FB=4_5',
  usage_points: 'a;b',
  refresh_token,
  ...fields,
});

export const withAccess = (core, access_token) => ({
  access_token,
  access_token_expires_at: new Date(core.clock.now() + 600_000).toISOString(),
});

export const sourceOf = (rows) => ({ rows: () => rows.map((fields, index) => ({ line: index + 1, fields })) });

export const importRows = (core, rows, options) =>
  core.admin.consents.import(sourceOf(rows), 'operator:mover', options);

/** Asks as the client, which is told of its refresh tokens too. */
export const works = (core, token) => core.introspect(token, 'app').then(({ active }) => active);
