-- The ESPI Authorizations of client tokens, which outlive the tokens.

create table token_authorizations (
  id text collate "C" not null primary key,
  feed_key text collate "C" not null,
  expires_at bigint not null,
  document text not null
);
create index token_authorizations_by_feed on token_authorizations (feed_key);
create index token_authorizations_by_expiry on token_authorizations (expires_at);

insert into compatible_migrations (id, needs) values ('0004-token-authorizations', '0003-removed-meters');
