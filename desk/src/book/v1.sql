-- Amounts are decimal text in the currency's smallest unit, deadlines and lapses in Unix
-- milliseconds, other times in Unix seconds, and hashes and accounts in hex.

CREATE TABLE desk (genesis TEXT NOT NULL, currency TEXT NOT NULL);

CREATE TABLE policies (
  id TEXT PRIMARY KEY,
  standing TEXT NOT NULL,
  insuree TEXT NOT NULL,
  premium TEXT NOT NULL,
  collateral TEXT NOT NULL,
  lapses_at BIGINT NOT NULL,
  -- Whether a sponsor pays for it, and whether its file cannot be read.
  is_sponsored BIGINT NOT NULL,
  is_damaged BIGINT NOT NULL,
  -- Its file's name in a folder.
  name TEXT NOT NULL,
  ended_at BIGINT NOT NULL DEFAULT 0,
  -- Until then, a desk is working on it, or has failed to.
  busy_until BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX policies_by_standing ON policies (standing, id);
CREATE INDEX policies_by_collateral ON policies (standing, collateral);
CREATE INDEX policies_by_lapse ON policies (standing, lapses_at);
CREATE INDEX policies_by_name ON policies (name);
CREATE INDEX damaged_policies ON policies (id) WHERE is_damaged = 1;
CREATE INDEX busy_policies ON policies (id) WHERE busy_until > 0;

CREATE TABLE files (
  policy TEXT PRIMARY KEY REFERENCES policies ON DELETE CASCADE,
  digest TEXT NOT NULL,
  body TEXT NOT NULL
);

CREATE TABLE answers (
  policy TEXT NOT NULL REFERENCES policies ON DELETE CASCADE,
  name TEXT NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (policy, name)
);

-- In millionths of a degree, for each policy that ties up money.
CREATE TABLE places (
  policy TEXT NOT NULL REFERENCES policies ON DELETE CASCADE,
  latitude BIGINT NOT NULL,
  longitude BIGINT NOT NULL
);
CREATE INDEX places_by_policy ON places (policy);
CREATE INDEX places_by_latitude ON places (latitude, longitude, policy);

-- Their periods that have not ended.
CREATE TABLE periods (
  policy TEXT NOT NULL REFERENCES policies ON DELETE CASCADE,
  number BIGINT NOT NULL,
  deadline BIGINT NOT NULL,
  -- Whether the burden is on the insurer, and how many providers a proof is made for.
  is_borne BIGINT NOT NULL,
  seats BIGINT NOT NULL,
  is_open BIGINT NOT NULL DEFAULT 0,
  -- When its data can be had, and when it is to be settled.
  ready BIGINT NOT NULL,
  time BIGINT NOT NULL,
  PRIMARY KEY (policy, number)
);
CREATE INDEX periods_by_time ON periods (is_open, time);
CREATE INDEX periods_by_deadline ON periods (is_borne, deadline, seats, is_open);
