-- Amounts are in cents, times in Unix seconds, and hashes in hex.

-- Its one row.
CREATE TABLE books (
  genesis TEXT NOT NULL,
  asset BIGINT NOT NULL,
  iban TEXT NOT NULL,
  -- The teller's latest exchange that is booked, and as JSON any that may be on its way.
  serial BIGINT NOT NULL,
  plan TEXT NOT NULL DEFAULT '',
  -- The issuer's own money, but for what the chain has burnt by itself.
  own BIGINT NOT NULL,
  -- The bank's balance by the latest statement, that statement's day and number, and when it came.
  balance BIGINT NOT NULL DEFAULT 0,
  closed_on TEXT NOT NULL DEFAULT '',
  sequence BIGINT NOT NULL DEFAULT 0,
  read_at BIGINT NOT NULL,
  -- Why a statement is waiting for an earlier one.
  gap TEXT NOT NULL DEFAULT ''
);

CREATE TABLE statements (
  digest TEXT PRIMARY KEY,
  id TEXT NOT NULL,
  sequence BIGINT NOT NULL,
  -- The file that brought it.
  source TEXT NOT NULL
);

-- The transfers that a notification has given for an entry, until its statement comes.
CREATE TABLE details (entry TEXT PRIMARY KEY, transfers TEXT NOT NULL, at BIGINT NOT NULL);

CREATE TABLE orders (
  tag TEXT PRIMARY KEY,
  reference TEXT NOT NULL UNIQUE,
  stage TEXT NOT NULL,
  policy TEXT NOT NULL,
  insurer TEXT NOT NULL,
  premium BIGINT NOT NULL,
  -- When it lapses, or once it is over when it ended.
  until BIGINT NOT NULL,
  -- Each period's premium, as JSON.
  parts TEXT NOT NULL DEFAULT '[]',
  -- Of the premium: what is still on hold, what has come back to the till, and what of that is burnt.
  pending BIGINT NOT NULL DEFAULT 0,
  returned BIGINT NOT NULL DEFAULT 0,
  refunded BIGINT NOT NULL DEFAULT 0,
  -- What is accounted for of all that its policy has paid.
  swept BIGINT NOT NULL DEFAULT 0,
  -- The account that paid.
  name TEXT NOT NULL DEFAULT '',
  iban TEXT NOT NULL DEFAULT '',
  recalls BIGINT NOT NULL DEFAULT 0,
  is_restored BIGINT NOT NULL DEFAULT 0,
  refused_claims BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX orders_by_stage ON orders (stage, tag);
CREATE INDEX orders_by_age ON orders (stage, until);

-- Money that has come in or is to go out, and whatever else an operator should see.
CREATE TABLE sums (
  id TEXT PRIMARY KEY,
  state TEXT NOT NULL,
  kind TEXT NOT NULL,
  amount BIGINT NOT NULL,
  tag TEXT NOT NULL,
  name TEXT NOT NULL,
  iban TEXT NOT NULL,
  text TEXT NOT NULL,
  at BIGINT NOT NULL,
  -- Its payment file, and when its state last changed.
  file TEXT NOT NULL DEFAULT '',
  since BIGINT NOT NULL
);
CREATE INDEX sums_by_state ON sums (state, since);
CREATE INDEX sums_by_order ON sums (tag);
CREATE INDEX sums_by_file ON sums (file);
