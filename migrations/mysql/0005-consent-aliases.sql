-- The other names of consents that were imported or recorded from paper: digests of their tokens and of their source.
-- MySQL cannot undo a half-applied migration, so this can be run again.

create table if not exists consent_aliases (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  kind varchar(190) character set ascii collate ascii_bin not null,
  consent_id varchar(190) character set ascii collate ascii_bin not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

replace into compatible_migrations (id, needs) values ('0005-consent-aliases', '0003-removed-meters');
