-- An index of the meters that consents have lost. A step in code fills it from the consents that exist.

create table consent_removed_usage_points (
  id text collate "C" not null primary key,
  consent_id text collate "C" not null
);

-- Where a later migration says that a program which knows the migration "needs" may still start.
create table compatible_migrations (
  id text collate "C" not null primary key,
  needs text collate "C" not null
);
