-- The counts that reports are made of, and the console's links, sessions and tasks.

create table tallies (
  id text not null primary key,
  period text not null,
  measure text not null,
  client_key text not null,
  detail_key text not null,
  document text not null,
  amount integer not null
) strict, without rowid;

create table tally_progress (
  id text not null primary key,
  revision integer not null,
  document text not null
) strict, without rowid;

create table console_records (
  id text not null primary key,
  revision integer not null,
  expires_at integer not null,
  document text not null
) strict, without rowid;
create index console_records_by_expiry on console_records (expires_at);

insert into compatible_migrations (id, needs) values ('0006-console', '0003-removed-meters');
