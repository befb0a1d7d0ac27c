-- The counts that reports are made of, and the console's links, sessions and tasks.
-- MySQL cannot undo a half-applied migration, so every statement here can be run again.

create table if not exists tallies (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  period varchar(190) character set ascii collate ascii_bin not null,
  measure varchar(190) character set ascii collate ascii_bin not null,
  client_key varchar(190) character set ascii collate ascii_bin not null,
  detail_key varchar(190) character set ascii collate ascii_bin not null,
  document mediumtext not null,
  amount bigint not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists tally_progress (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  document mediumtext not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

create table if not exists console_records (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  revision bigint not null,
  expires_at bigint not null,
  document mediumtext not null,
  key console_records_by_expiry (expires_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

replace into compatible_migrations (id, needs) values ('0006-console', '0003-removed-meters');
