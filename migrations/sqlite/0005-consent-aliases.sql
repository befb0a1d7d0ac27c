-- The other names of consents that were imported or recorded from paper: digests of their tokens and of their source.

create table consent_aliases (
  id text not null primary key,
  kind text not null,
  consent_id text not null
) strict, without rowid;

insert into compatible_migrations (id, needs) values ('0005-consent-aliases', '0003-removed-meters');
