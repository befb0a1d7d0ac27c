-- An index of the meters that consents have lost. A step in code fills it from the consents that exist.

create table consent_removed_usage_points (
  id text collate "C" not null primary key,
  consent_id text collate "C" not null
);
