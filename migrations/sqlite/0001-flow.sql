-- Clients, flows in progress, consents and tokens.

create table clients (
  id text not null primary key,
  revision integer not null,
  status text not null,
  document text not null
) strict;
create index clients_by_status on clients (status, id);

create table nonces (
  id text not null primary key,
  expires_at integer not null,
  holder_key text
) strict, without rowid;
create index nonces_by_expiry on nonces (expires_at);

create table delegations (
  id text not null primary key,
  expires_at integer not null,
  document text not null
) strict;
create index delegations_by_expiry on delegations (expires_at);

create table client_tokens (
  id text not null primary key,
  expires_at integer not null,
  document text not null
) strict, without rowid;
create index client_tokens_by_expiry on client_tokens (expires_at);

create table consents (
  id text not null primary key,
  revision integer not null,
  state text not null,
  sort_key text not null,
  client_key text not null,
  customer_key text not null,
  authorization_uri_key text,
  approval_key text,
  due_at integer,
  ended_at integer,
  expires_at integer not null,
  document text not null,
  credentials text not null
) strict;
create index consents_by_state on consents (state, sort_key);
create index consents_by_client on consents (client_key, state, sort_key);
create index consents_by_customer on consents (customer_key, sort_key);
create index consents_by_authorization_uri on consents (authorization_uri_key) where authorization_uri_key is not null;
create index consents_by_approval on consents (approval_key) where approval_key is not null;
create index consents_by_due on consents (due_at) where due_at is not null;
create index consents_by_ending on consents (ended_at) where ended_at is not null;

create table consent_usage_points (
  id text not null primary key,
  consent_id text not null
) strict, without rowid;
