/** Rows in the shape that the Java reference's source gives them. No real database of it was at hand. */
const MAP = { '@class': 'java.util.Collections$UnmodifiableMap' };

export function springClient(fields = {}) {
  return {
    id: 'internal-1',
    client_id: 'third_party',
    client_secret: '{noop}a-sample-secret-0123456789',
    client_name: 'Sample Third Party',
    client_authentication_methods: 'client_secret_post,client_secret_basic',
    authorization_grant_types: 'refresh_token,client_credentials,authorization_code',
    redirect_uris: 'https://app.example/callback',
    scopes: 'FB=4_5_15;IntervalDuration=3600;HistoryLength=34128000,FB=34_35,ThirdParty_Admin_Access',
    client_settings: JSON.stringify({ ...MAP, 'settings.client.require-proof-key': true }),
    ...fields,
  };
}

/** A grant that was issued ten minutes before `now`, by a JVM that is five hours behind UTC. */
export function springGrant(now, { claims = {}, attributes = {}, invalidated = [], ...fields } = {}) {
  const issued = Math.floor(now / 1000) - 600;
  const local = (seconds) => new Date((seconds - 5 * 3600) * 1000).toISOString().replace('T', ' ').slice(0, 19);
  const metadata = (kind, further) =>
    JSON.stringify({ ...MAP, 'metadata.token.invalidated': invalidated.includes(kind), ...further });
  const id = fields.id ?? 'grant-1';
  return {
    id,
    registered_client_id: 'internal-1',
    principal_name: 'principal',
    authorization_grant_type: 'authorization_code',
    authorized_scopes: 'openid,FB=4_5',
    attributes: JSON.stringify({
      ...MAP,
      'espi.retail_customer_id': '9007199254740993',
      'espi.granted_scope': 'FB=4_5;IntervalDuration=3600',
      'espi.selected_usage_point_ids': 'a;b',
      'espi.correlation_id': 'not-unique',
      ...attributes,
    }),
    authorization_code_issued_at: local(issued - 86_400),
    access_token_value: `access-${id}`,
    access_token_issued_at: local(issued),
    access_token_expires_at: local(issued + 3600),
    access_token_metadata: metadata('access', {
      'metadata.token.claims': {
        ...MAP,
        iat: ['java.time.Instant', issued + 0.25],
        resourceURI: `https://dc.example/Batch/Subscription/${id}`,
        authorizationURI: ['java.net.URL', `https://dc.example/Authorization/${id}`],
        ...claims,
      },
    }),
    refresh_token_value: `refresh-${id}`,
    refresh_token_expires_at: local(issued + 7200),
    refresh_token_metadata: metadata('refresh'),
    ...fields,
  };
}
