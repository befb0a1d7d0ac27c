-- An index of the meters that consents have lost. A step in code fills it from the consents that exist.

create table consent_removed_usage_points (
  id text not null primary key,
  consent_id text not null
) strict, without rowid;

-- Where a later migration says that a program which knows the migration "needs" may still start.
create table compatible_migrations (
  id text not null primary key,
  needs text not null
) strict, without rowid;
