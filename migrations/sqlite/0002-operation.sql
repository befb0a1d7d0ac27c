-- Pushed requests, keys, the audit log and the outbox.

create table pushed_requests (
  id text not null primary key,
  expires_at integer not null,
  document text not null
) strict;
create index pushed_requests_by_expiry on pushed_requests (expires_at);

create table server_keys (
  id text not null primary key,
  revision integer not null,
  document text not null
) strict;

create table audit_entries (
  id text not null primary key,
  occurred_at integer not null,
  type text not null,
  actor_key text not null,
  client_key text,
  customer_key text,
  consent_key text,
  document text not null,
  mac text not null,
  sequence integer,
  link text
) strict;
create unique index audit_entries_by_sequence on audit_entries (sequence) where sequence is not null;
create index audit_entries_unchained on audit_entries (id) where sequence is null;
create index audit_entries_by_type on audit_entries (type, id);
create index audit_entries_by_client on audit_entries (client_key, id) where client_key is not null;
create index audit_entries_by_customer on audit_entries (customer_key, id) where customer_key is not null;
create index audit_entries_by_consent on audit_entries (consent_key, id) where consent_key is not null;

create table audit_chain (
  id text not null primary key,
  revision integer not null,
  document text not null
) strict;

create table deliveries (
  id text not null primary key,
  revision integer not null,
  next_attempt_at integer,
  document text not null
) strict;
create index deliveries_by_next_attempt on deliveries (next_attempt_at, id);
