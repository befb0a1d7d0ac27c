-- The counts that reports are made of, and the console's links, sessions and tasks.

create table tallies (
  id text collate "C" not null primary key,
  period text collate "C" not null,
  measure text collate "C" not null,
  client_key text collate "C" not null,
  detail_key text collate "C" not null,
  document text not null,
  amount bigint not null
);

create table tally_progress (
  id text collate "C" not null primary key,
  revision bigint not null,
  document text not null
);

create table console_records (
  id text collate "C" not null primary key,
  revision bigint not null,
  expires_at bigint not null,
  document text not null
);
create index console_records_by_expiry on console_records (expires_at);

insert into compatible_migrations (id, needs) values ('0006-console', '0003-removed-meters');
