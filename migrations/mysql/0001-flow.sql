-- Clients, flows in progress, consents and tokens.
-- Keys use a binary collation, because the default one ignores letter case.
-- MySQL cannot undo a half-applied migration, so every statement here can be run again.

create table if not exists clients (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  status varchar(190) character set ascii collate ascii_bin not null,
  document mediumtext not null,
  key clients_by_status (status, id)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists nonces (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  expires_at bigint not null,
  holder_key varchar(190) character set ascii collate ascii_bin,
  key nonces_by_expiry (expires_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists delegations (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  expires_at bigint not null,
  document mediumtext not null,
  key delegations_by_expiry (expires_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists client_tokens (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  expires_at bigint not null,
  document mediumtext not null,
  key client_tokens_by_expiry (expires_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists consents (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  state varchar(190) character set ascii collate ascii_bin not null,
  sort_key varchar(190) character set ascii collate ascii_bin not null,
  client_key varchar(190) character set ascii collate ascii_bin not null,
  customer_key varchar(190) character set ascii collate ascii_bin not null,
  authorization_uri_key varchar(190) character set ascii collate ascii_bin,
  approval_key varchar(190) character set ascii collate ascii_bin,
  due_at bigint,
  ended_at bigint,
  expires_at bigint not null,
  document mediumtext not null,
  credentials mediumtext not null,
  key consents_by_state (state, sort_key),
  key consents_by_client (client_key, state, sort_key),
  key consents_by_customer (customer_key, sort_key),
  key consents_by_authorization_uri (authorization_uri_key),
  key consents_by_approval (approval_key),
  key consents_by_due (due_at),
  key consents_by_ending (ended_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists consent_usage_points (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  consent_id varchar(190) character set ascii collate ascii_bin not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;
