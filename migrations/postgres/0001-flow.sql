-- Clients, flows in progress, consents and tokens.
-- Keys use the "C" collation, so that they sort by bytes as on every other vendor.

create table clients (
  id text collate "C" not null primary key,
  revision bigint not null,
  status text collate "C" not null,
  document text not null
);
create index clients_by_status on clients (status, id);

create table nonces (
  id text collate "C" not null primary key,
  expires_at bigint not null,
  holder_key text collate "C"
);
create index nonces_by_expiry on nonces (expires_at);

create table delegations (
  id text collate "C" not null primary key,
  expires_at bigint not null,
  document text not null
);
create index delegations_by_expiry on delegations (expires_at);

create table client_tokens (
  id text collate "C" not null primary key,
  expires_at bigint not null,
  document text not null
);
create index client_tokens_by_expiry on client_tokens (expires_at);

-- The room left in each page lets a refresh rewrite its row without touching an index.
create table consents (
  id text collate "C" not null primary key,
  revision bigint not null,
  state text collate "C" not null,
  sort_key text collate "C" not null,
  client_key text collate "C" not null,
  customer_key text collate "C" not null,
  authorization_uri_key text collate "C",
  approval_key text collate "C",
  due_at bigint,
  ended_at bigint,
  expires_at bigint not null,
  document text not null,
  credentials text not null
) with (fillfactor = 80);
create index consents_by_state on consents (state, sort_key);
create index consents_by_client on consents (client_key, state, sort_key);
create index consents_by_customer on consents (customer_key, sort_key);
create index consents_by_authorization_uri on consents (authorization_uri_key) where authorization_uri_key is not null;
create index consents_by_approval on consents (approval_key) where approval_key is not null;
create index consents_by_due on consents (due_at) where due_at is not null;
create index consents_by_ending on consents (ended_at) where ended_at is not null;

create table consent_usage_points (
  id text collate "C" not null primary key,
  consent_id text collate "C" not null
);
