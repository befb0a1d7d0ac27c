-- The ESPI Authorizations of client tokens, which outlive the tokens.

create table token_authorizations (
  id text not null primary key,
  feed_key text not null,
  expires_at integer not null,
  document text not null
) strict, without rowid;
create index token_authorizations_by_feed on token_authorizations (feed_key);
create index token_authorizations_by_expiry on token_authorizations (expires_at);

insert into compatible_migrations (id, needs) values ('0004-token-authorizations', '0003-removed-meters');
