-- An index of the meters that consents have lost. A step in code fills it from the consents that exist.
-- MySQL cannot undo a half-applied migration, so this can be run again.

create table if not exists consent_removed_usage_points (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  consent_id varchar(190) character set ascii collate ascii_bin not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

-- Where a later migration says that a program which knows the migration "needs" may still start.
create table if not exists compatible_migrations (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  needs varchar(190) character set ascii collate ascii_bin not null
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;
