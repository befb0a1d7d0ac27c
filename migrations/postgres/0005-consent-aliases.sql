-- The other names of consents that were imported or recorded from paper: digests of their tokens and of their source.

create table consent_aliases (
  id text collate "C" not null primary key,
  kind text collate "C" not null,
  consent_id text collate "C" not null
);

insert into compatible_migrations (id, needs) values ('0005-consent-aliases', '0003-removed-meters');
