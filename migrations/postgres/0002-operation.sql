-- Pushed requests, keys, the audit log and the outbox.
-- Keys use the "C" collation, so that they sort by bytes as on every other vendor.

create table pushed_requests (
  id text collate "C" not null primary key,
  expires_at bigint not null,
  document text not null
);
create index pushed_requests_by_expiry on pushed_requests (expires_at);

create table server_keys (
  id text collate "C" not null primary key,
  revision bigint not null,
  document text not null
);

create table audit_entries (
  id text collate "C" not null primary key,
  occurred_at bigint not null,
  type text collate "C" not null,
  actor_key text collate "C" not null,
  client_key text collate "C",
  customer_key text collate "C",
  consent_key text collate "C",
  document text not null,
  mac text collate "C" not null,
  sequence bigint,
  link text collate "C"
);
create unique index audit_entries_by_sequence on audit_entries (sequence) where sequence is not null;
create index audit_entries_unchained on audit_entries (id) where sequence is null;
create index audit_entries_by_type on audit_entries (type, id);
create index audit_entries_by_client on audit_entries (client_key, id) where client_key is not null;
create index audit_entries_by_customer on audit_entries (customer_key, id) where customer_key is not null;
create index audit_entries_by_consent on audit_entries (consent_key, id) where consent_key is not null;

create table audit_chain (
  id text collate "C" not null primary key,
  revision bigint not null,
  document text not null
);

create table deliveries (
  id text collate "C" not null primary key,
  revision bigint not null,
  next_attempt_at bigint,
  document text not null
);
create index deliveries_by_next_attempt on deliveries (next_attempt_at, id);
