-- The ESPI Authorizations of client tokens, which outlive the tokens.
-- MySQL cannot undo a half-applied migration, so this can be run again.

create table if not exists token_authorizations (
  id varchar(190) character set ascii collate ascii_bin not null primary key,
  feed_key varchar(190) character set ascii collate ascii_bin not null,
  expires_at bigint not null,
  document mediumtext not null,
  index token_authorizations_by_feed (feed_key),
  index token_authorizations_by_expiry (expires_at)
) engine = InnoDB default character set utf8mb4 collate utf8mb4_bin;

replace into compatible_migrations (id, needs) values ('0004-token-authorizations', '0003-removed-meters');
