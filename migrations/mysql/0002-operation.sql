-- Pushed requests, keys, the audit log and the outbox.
-- Keys use a binary collation, because the default one ignores letter case.
-- MySQL cannot undo a half-applied migration, so every statement here can be run again.

create table if not exists pushed_requests (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  expires_at bigint not null,
  document mediumtext not null,
  key pushed_requests_by_expiry (expires_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists server_keys (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  document mediumtext not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists audit_entries (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  occurred_at bigint not null,
  type varchar(190) character set ascii collate ascii_bin not null,
  actor_key varchar(190) character set ascii collate ascii_bin not null,
  client_key varchar(190) character set ascii collate ascii_bin,
  customer_key varchar(190) character set ascii collate ascii_bin,
  consent_key varchar(190) character set ascii collate ascii_bin,
  document mediumtext not null,
  mac varchar(190) character set ascii collate ascii_bin not null,
  sequence bigint,
  link varchar(190) character set ascii collate ascii_bin,
  unique key audit_entries_by_sequence (sequence),
  key audit_entries_by_type (type, id),
  key audit_entries_by_client (client_key, id),
  key audit_entries_by_customer (customer_key, id),
  key audit_entries_by_consent (consent_key, id)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists audit_chain (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  document mediumtext not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists deliveries (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  next_attempt_at bigint,
  document mediumtext not null,
  key deliveries_by_next_attempt (next_attempt_at, id)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;
