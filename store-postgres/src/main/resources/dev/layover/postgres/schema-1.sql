-- Layover's PostgreSQL outbox, schema version 1. Apply it once, in one transaction:
--
--   psql --single-transaction -v ON_ERROR_STOP=1 -f schema-1.sql
--
-- Every operation is one call of one function, so a client that stalls holds no lock.
-- Locks are taken in this order: lanes by id, their writes, notes by key, one row of totals.

CREATE TABLE layover_schema (version int NOT NULL);
INSERT INTO layover_schema VALUES (1);

CREATE TABLE layover_outbox (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL UNIQUE
);

CREATE SEQUENCE layover_sequence;
CREATE SEQUENCE layover_token;

-- The queue tables swing between empty and huge faster than their statistics follow. So most
-- indexes are partial, which leaves each query one index to choose.

-- A row for each lane with waiting writes. Its lock guards the lane's writes.
CREATE TABLE layover_lane (
  id uuid PRIMARY KEY,     -- a digest of the outbox and the key
  outbox int NOT NULL,
  key text NOT NULL,
  priority int NOT NULL,
  ordered boolean NOT NULL,
  waiting bigint NOT NULL DEFAULT 0,
  head bigint,             -- the lowest waiting sequence number
  first_free timestamptz,  -- no write's free_at is lower
  last_leased text,
  ready_at timestamptz     -- nothing can be claimed sooner; also the lane's place in the turn
) WITH (fillfactor = 70, vacuum_truncate = off, vacuum_index_cleanup = on);
CREATE INDEX layover_lane_turn ON layover_lane (outbox, priority DESC, ready_at, id)
  WHERE ready_at IS NOT NULL;

CREATE TABLE layover_write (
  outbox int NOT NULL,
  id text COLLATE "C" NOT NULL,
  sequence bigint NOT NULL,
  version bigint NOT NULL DEFAULT 0,
  lane uuid NOT NULL,
  lane_key text NOT NULL,
  priority int NOT NULL,
  ordered boolean NOT NULL,
  dead boolean NOT NULL,
  due_at timestamptz NOT NULL,
  delayed boolean NOT NULL DEFAULT false,
  lease_token bigint,      -- still set after lease_until if the lease was never settled
  lease_until timestamptz,
  in_doubt boolean NOT NULL DEFAULT false,
  free_at timestamptz GENERATED ALWAYS AS
    (CASE WHEN NOT ordered AND NOT dead THEN greatest(due_at, lease_until) END) STORED,
  labels text[] NOT NULL,
  record bytea NOT NULL,
  body_version bigint NOT NULL DEFAULT 0,
  body_length bigint NOT NULL,
  body_id uuid,            -- set for a body in layover_chunk
  body_crc int NOT NULL,   -- CRC-32C of body
  body bytea NOT NULL,
  PRIMARY KEY (outbox, id)
) WITH (fillfactor = 85, autovacuum_vacuum_scale_factor = 0.02);
CREATE INDEX layover_write_waiting ON layover_write (outbox, sequence) WHERE NOT dead;
CREATE INDEX layover_write_dead ON layover_write (outbox, sequence) WHERE dead;
CREATE INDEX layover_write_in_lane ON layover_write (lane, sequence) WHERE NOT dead;
CREATE INDEX layover_write_free ON layover_write (lane, free_at, sequence)
  WHERE free_at IS NOT NULL;
CREATE INDEX layover_write_delayed ON layover_write (outbox, due_at) WHERE delayed;

CREATE VIEW layover_stored AS
  SELECT outbox, id, sequence, version, lane, lane_key, priority, ordered, dead, labels, record,
         body_length,
         CASE WHEN delayed AND due_at > now()
              THEN (extract(epoch FROM due_at - now()) * 1000000)::bigint ELSE 0 END AS due_micros,
         lease_token IS NOT NULL AND lease_until > now() AS leased,
         in_doubt OR (lease_token IS NOT NULL AND lease_until <= now()) AS in_doubt
  FROM layover_write;

CREATE TABLE layover_label (
  outbox int,
  label text COLLATE "C",
  sequence bigint,
  id text COLLATE "C" NOT NULL,
  PRIMARY KEY (outbox, label, sequence)
);

CREATE TABLE layover_chunk (
  body uuid,
  number int,
  crc int NOT NULL,
  data bytea NOT NULL,
  PRIMARY KEY (body, number)
);
ALTER TABLE layover_chunk ALTER data SET STORAGE EXTERNAL;

-- Chunked bodies that no write owns: being uploaded, or to be deleted if touched_at is null.
CREATE TABLE layover_loose_body (id uuid PRIMARY KEY, touched_at timestamptz);

CREATE TABLE layover_note (
  outbox int,
  key text COLLATE "C",
  kind text NOT NULL,
  stored_at timestamptz NOT NULL,
  value bytea NOT NULL,
  PRIMARY KEY (outbox, key)
) WITH (autovacuum_vacuum_scale_factor = 0.02);
CREATE INDEX layover_note_age ON layover_note (outbox, kind, stored_at) WHERE kind <> 'SETTING';

-- An outbox's totals are the sums over its rows here. A commit adds to any row that is free.
CREATE TABLE layover_total (
  outbox int,
  shard int,
  waiting bigint NOT NULL DEFAULT 0,
  dead bigint NOT NULL DEFAULT 0,
  bytes bigint NOT NULL DEFAULT 0,
  lanes bigint NOT NULL DEFAULT 0,
  outcome_bytes bigint NOT NULL DEFAULT 0,
  mapping_bytes bigint NOT NULL DEFAULT 0,
  PRIMARY KEY (outbox, shard)
) WITH (fillfactor = 20);

-- Each caller's last commit, so that one whose answer was lost can be repeated safely.
CREATE TABLE layover_receipt (
  caller bigint PRIMARY KEY,
  number bigint NOT NULL,
  sequences bigint[] NOT NULL,
  made_at timestamptz NOT NULL
) WITH (fillfactor = 20);

CREATE TYPE layover_change AS (
  kind text, id text, version bigint, lane uuid, lane_key text, priority int, ordered boolean,
  dead boolean, delay_micros bigint, labels text[], record bytea,
  body_length bigint, body_id uuid, body_crc int, body bytea
);

CREATE TYPE layover_claimed AS (
  token bigint, small_body bytea, small_body_crc int, claimed layover_stored
);

CREATE TYPE layover_sums AS (
  waiting bigint, dead bigint, bytes bigint, lanes bigint, outcome_bytes bigint, mapping_bytes bigint
);

---------------------------------------------------------------------------------------- Helpers

CREATE FUNCTION layover_begin() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('transaction_isolation') <> 'read committed' THEN
    RAISE 'Layover needs READ COMMITTED' USING ERRCODE = 'LV002';
  END IF;
  IF current_setting('synchronous_commit') = 'off' THEN
    PERFORM set_config('synchronous_commit', 'on', true);
  END IF;
END $$;

CREATE FUNCTION layover_stale(p_id text, p_why text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  RAISE 'Write % %', p_id, p_why USING ERRCODE = 'LV001';
END $$;

CREATE FUNCTION layover_count(p_outbox int, p layover_sums) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  v_shard int;
BEGIN
  IF p = ROW(0, 0, 0, 0, 0, 0)::layover_sums THEN
    RETURN;
  END IF;
  SELECT shard INTO v_shard FROM layover_total WHERE outbox = p_outbox
    LIMIT 1 FOR UPDATE SKIP LOCKED;
  UPDATE layover_total
    SET waiting = waiting + p.waiting, dead = dead + p.dead, bytes = bytes + p.bytes,
        lanes = lanes + p.lanes, outcome_bytes = outcome_bytes + p.outcome_bytes,
        mapping_bytes = mapping_bytes + p.mapping_bytes
    WHERE outbox = p_outbox AND shard = coalesce(v_shard, pg_backend_pid() % 16);
END $$;

CREATE FUNCTION layover_lock_lane(
  p_outbox int, p_lane uuid, p_key text, p_priority int, p_ordered boolean
) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  LOOP
    PERFORM FROM layover_lane WHERE id = p_lane FOR UPDATE;
    EXIT WHEN FOUND;
    INSERT INTO layover_lane (id, outbox, key, priority, ordered)
      VALUES (p_lane, p_outbox, p_key, p_priority, p_ordered) ON CONFLICT DO NOTHING;
    EXIT WHEN FOUND;
  END LOOP;
END $$;

-- Locks the lanes that the arrays describe, and those of the stored writes among p_ids.
CREATE FUNCTION layover_lock_lanes(
  p_outbox int, p_ids text[], p_lanes text[], p_keys text[], p_priorities int[], p_ordered boolean[]
) RETURNS uuid[] LANGUAGE plpgsql AS $$
DECLARE
  r record;
  v_lane uuid;
  v_lanes uuid[] := '{}';
BEGIN
  -- A delivery, which touches one write, is spared the query below.
  IF cardinality(p_ids) = 2 AND p_ids[1] = p_ids[2] AND p_lanes[1] IS NULL THEN
    SELECT id INTO v_lane FROM layover_lane
      WHERE id = (SELECT lane FROM layover_write WHERE outbox = p_outbox AND id = p_ids[1])
      FOR UPDATE;
    IF FOUND THEN
      RETURN ARRAY[v_lane];
    END IF;
  END IF;
  FOR r IN
    SELECT DISTINCT ON (lane) * FROM (
      SELECT lane::uuid, lane_key, priority, ordered
        FROM unnest(p_lanes, p_keys, p_priorities, p_ordered)
          AS a (lane, lane_key, priority, ordered)
        WHERE lane IS NOT NULL
      UNION ALL
      SELECT w.* FROM unnest(p_ids) AS i (id), LATERAL (
        SELECT lane, lane_key, priority, ordered FROM layover_write
        WHERE outbox = p_outbox AND id = i.id LIMIT 1) w
    ) touched ORDER BY lane
  LOOP
    PERFORM layover_lock_lane(p_outbox, r.lane, r.lane_key, r.priority, r.ordered);
    v_lanes := v_lanes || r.lane;
  END LOOP;
  RETURN v_lanes;
END $$;

-- Brings a locked lane's row in line with its writes, and returns the change in the lane count.
-- p_lowest is the lowest sequence number that joined it; p_had_turn sends it to the back.
CREATE FUNCTION layover_refresh_lane(
  p_lane uuid, p_now timestamptz, p_gained bigint, p_lowest bigint, p_had_turn boolean
) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
  l layover_lane;
  v_head bigint;
  v_until timestamptz;
  v_next timestamptz;
BEGIN
  SELECT * INTO l FROM layover_lane WHERE id = p_lane;
  -- The lower bounds step over the index entries of delivered writes, which stay until a vacuum.
  SELECT sequence, due_at INTO v_head, v_next FROM layover_write
    WHERE lane = p_lane AND NOT dead AND sequence >= least(l.head, p_lowest)
    ORDER BY sequence LIMIT 1;
  IF NOT FOUND THEN
    DELETE FROM layover_lane WHERE id = p_lane;
    RETURN -(l.head IS NOT NULL)::int;
  END IF;
  IF l.ordered THEN
    IF l.last_leased IS NOT NULL THEN
      SELECT id, lease_until INTO l.last_leased, v_until FROM layover_write
        WHERE outbox = l.outbox AND id = l.last_leased;
      v_next := greatest(v_next, v_until);
    END IF;
  ELSE
    SELECT free_at INTO v_next FROM layover_write
      WHERE lane = p_lane AND free_at >= least(l.first_free, p_now) ORDER BY free_at LIMIT 1;
    l.first_free := v_next;
  END IF;
  UPDATE layover_lane
    SET waiting = waiting + p_gained, head = v_head, first_free = l.first_free,
        last_leased = l.last_leased,
        ready_at = CASE WHEN v_next > p_now THEN v_next
                        WHEN p_had_turn THEN p_now
                        ELSE least(ready_at, p_now) END
    WHERE id = p_lane;
  RETURN (l.head IS NULL)::int;
END $$;

-- Leases the next write of a locked lane. The token is null if it has none to send now.
CREATE FUNCTION layover_lease(l layover_lane, p_lease_millis bigint) RETURNS layover_claimed
LANGUAGE plpgsql AS $$
DECLARE
  v_now timestamptz := clock_timestamp();
  v_until timestamptz := v_now + p_lease_millis * interval '1 millisecond';
  v_id text;
  w layover_write;
BEGIN
  IF NOT l.ordered THEN
    SELECT id INTO v_id FROM layover_write
      WHERE lane = l.id AND free_at >= l.first_free ORDER BY free_at, sequence LIMIT 1;
  ELSIF l.last_leased IS NULL THEN
    SELECT id INTO v_id FROM layover_write WHERE lane = l.id AND NOT dead AND sequence = l.head;
  ELSE
    -- A renewal leaves the lane's row alone, so the lease may outlast ready_at.
    SELECT id INTO v_id FROM layover_write
      WHERE lane = l.id AND NOT dead AND sequence = l.head
        AND NOT EXISTS (SELECT FROM layover_write
                        WHERE outbox = l.outbox AND id = l.last_leased AND lease_until > v_now);
  END IF;
  UPDATE layover_write
    SET in_doubt = in_doubt OR lease_token IS NOT NULL, lease_token = nextval('layover_token'),
        lease_until = v_until
    WHERE outbox = l.outbox AND id = v_id AND greatest(due_at, lease_until) <= v_now
    RETURNING * INTO w;
  IF NOT FOUND THEN
    PERFORM layover_refresh_lane(l.id, v_now, 0, NULL, false);
    RETURN NULL;
  ELSIF l.ordered THEN
    UPDATE layover_lane SET last_leased = v_id, ready_at = v_until WHERE id = l.id;
  ELSE
    PERFORM layover_refresh_lane(l.id, v_now, 0, NULL, true);
  END IF;
  -- Large values are left out: an answer that fills a stalled client's socket delays the commit.
  RETURN ROW(
    w.lease_token, CASE WHEN w.body_length <= 16384 THEN w.body END, w.body_crc,
    ROW(w.outbox, w.id, w.sequence, w.version, w.lane, w.lane_key, w.priority, w.ordered, w.dead,
        w.labels, CASE WHEN length(w.record) <= 16384 THEN w.record END, w.body_length, 0, true,
        w.in_doubt)::layover_stored)::layover_claimed;
END $$;

-- Applies one change to a locked lane. Gives the write as it was and as it is; either may be null.
CREATE FUNCTION layover_apply(
  p_outbox int, c layover_change, p_token bigint, p_now timestamptz,
  OUT was layover_write, OUT stored layover_write
) LANGUAGE plpgsql AS $$
DECLARE
  v_label text;
BEGIN
  IF c.kind = 'add' THEN
    -- Drawn under the lane's lock, so within a lane sequence order is commit order.
    INSERT INTO layover_write (outbox, id, sequence, lane, lane_key, priority, ordered, dead,
                               due_at, labels, record, body_length, body_id, body_crc, body)
      VALUES (p_outbox, c.id, nextval('layover_sequence'), c.lane, c.lane_key, c.priority,
              c.ordered, c.dead, p_now, c.labels, c.record, c.body_length, c.body_id, c.body_crc,
              c.body)
      ON CONFLICT DO NOTHING RETURNING * INTO stored;
    IF NOT FOUND THEN
      PERFORM layover_stale(c.id, 'is already stored');
    END IF;
  ELSE
    SELECT * INTO was FROM layover_write WHERE outbox = p_outbox AND id = c.id FOR UPDATE;
    IF NOT FOUND THEN
      PERFORM layover_stale(c.id, 'is no longer stored');
    ELSIF was.version <> c.version THEN
      PERFORM layover_stale(c.id, 'has changed since it was read');
    ELSIF was.lease_token <> p_token AND was.lease_until > p_now THEN
      PERFORM layover_stale(c.id, 'is being sent');
    END IF;
    IF c.kind = 'remove' THEN
      DELETE FROM layover_write WHERE outbox = p_outbox AND id = c.id;
    ELSE
      IF c.body_length >= 0 THEN
        UPDATE layover_write
          SET body_version = version + 1, body_length = c.body_length, body_id = c.body_id,
              body_crc = c.body_crc, body = c.body
          WHERE outbox = p_outbox AND id = c.id;
      END IF;
      UPDATE layover_write
        SET version = version + 1, dead = c.dead, labels = c.labels, record = c.record,
            due_at = p_now + c.delay_micros * interval '1 microsecond', delayed = c.delay_micros > 0
        WHERE outbox = p_outbox AND id = c.id RETURNING * INTO stored;
    END IF;
  END IF;

  IF was.labels IS DISTINCT FROM stored.labels THEN
    FOREACH v_label IN ARRAY coalesce(was.labels, '{}') LOOP
      DELETE FROM layover_label
        WHERE outbox = p_outbox AND label = v_label AND sequence = was.sequence;
    END LOOP;
    FOREACH v_label IN ARRAY coalesce(stored.labels, '{}') LOOP
      INSERT INTO layover_label VALUES (p_outbox, v_label, stored.sequence, c.id);
    END LOOP;
  END IF;
  IF was.body_id IS NOT NULL AND was.body_id IS DISTINCT FROM stored.body_id THEN
    INSERT INTO layover_loose_body VALUES (was.body_id, NULL);
  END IF;
  IF c.body_id IS NOT NULL THEN
    DELETE FROM layover_loose_body WHERE id = c.body_id AND touched_at IS NOT NULL;
    IF NOT FOUND THEN
      RAISE 'The upload of the body of write % stalled and was dropped', c.id;
    END IF;
  END IF;
END $$;

-- Stores a note, or removes it if p_kind is null, and counts that in p.
CREATE FUNCTION layover_put_note(
  p_outbox int, p_key text, p_kind text, p_value bytea, INOUT p layover_sums
) LANGUAGE plpgsql AS $$
DECLARE
  v_kind text;
  v_size bigint;
BEGIN
  -- Many commits may repeat one setting, and need not queue up for its row.
  IF p_kind = 'SETTING' THEN
    IF (SELECT kind = p_kind AND value = p_value FROM layover_note
        WHERE outbox = p_outbox AND key = p_key) THEN
      RETURN;
    END IF;
  END IF;
  LOOP
    IF p_kind IS NOT NULL THEN
      INSERT INTO layover_note VALUES (p_outbox, p_key, p_kind, clock_timestamp(), p_value)
        ON CONFLICT DO NOTHING;
      EXIT WHEN FOUND;
    END IF;
    DELETE FROM layover_note WHERE outbox = p_outbox AND key = p_key
      RETURNING kind, length(key) + length(value) INTO v_kind, v_size;
    p.outcome_bytes := p.outcome_bytes - CASE v_kind WHEN 'OUTCOME' THEN v_size ELSE 0 END;
    p.mapping_bytes := p.mapping_bytes - CASE v_kind WHEN 'MAPPING' THEN v_size ELSE 0 END;
    EXIT WHEN p_kind IS NULL;
  END LOOP;
  v_size := length(p_key) + length(p_value);
  p.outcome_bytes := p.outcome_bytes + CASE p_kind WHEN 'OUTCOME' THEN v_size ELSE 0 END;
  p.mapping_bytes := p.mapping_bytes + CASE p_kind WHEN 'MAPPING' THEN v_size ELSE 0 END;
END $$;

---------------------------------------------------------------------------------------- Changes

CREATE FUNCTION layover_open(p_name text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
  v_id int;
BEGIN
  PERFORM layover_begin();
  IF NOT EXISTS (SELECT FROM layover_outbox WHERE name = p_name) THEN
    INSERT INTO layover_outbox (name) VALUES (p_name) ON CONFLICT DO NOTHING RETURNING id INTO v_id;
    IF FOUND THEN
      INSERT INTO layover_total (outbox, shard) SELECT v_id, generate_series(0, 15);
    END IF;
  END IF;
  RETURN (SELECT id FROM layover_outbox WHERE name = p_name);
END $$;

-- Returns the sequence number of each add. p_lease_end is KEEP, SETTLE or ABANDON.
CREATE FUNCTION layover_commit(
  p_outbox int, p_caller bigint, p_number bigint,
  p_leased text, p_token bigint, p_lease_end text,
  p_max_writes bigint, p_max_bytes bigint, p_max_lanes bigint,
  p_labels text[], p_kinds text[], p_ids text[], p_versions bigint[], p_lanes text[],
  p_lane_keys text[], p_priorities int[], p_ordered boolean[], p_dead boolean[], p_delays bigint[],
  p_label_ends int[], p_records bytea[], p_body_lengths bigint[], p_body_ids text[],
  p_body_crcs int[], p_bodies bytea[],
  p_note_keys text[], p_note_kinds text[], p_note_values bytea[]
) RETURNS bigint[] LANGUAGE plpgsql SET lock_timeout = '8s' AS $$
DECLARE
  r record;
  v_now timestamptz;
  v_sequences bigint[];
  v_sums layover_sums := ROW(0, 0, 0, 0, 0, 0);
  v_lanes uuid[];
  v_gained bigint[];  -- these three go by the position in v_lanes
  v_lowest bigint[];
  v_added boolean[];
  v_lane int;
  v_change int;
  v_opens_lane boolean := false;
BEGIN
  PERFORM layover_begin(), pg_advisory_xact_lock(p_caller);
  SELECT sequences INTO v_sequences FROM layover_receipt
    WHERE caller = p_caller AND number >= p_number;
  IF FOUND THEN
    RETURN v_sequences;
  END IF;
  v_sequences := '{}';

  v_lanes := layover_lock_lanes(
    p_outbox, p_ids || p_leased, p_lanes, p_lane_keys, p_priorities, p_ordered);
  v_gained := array_fill(0, ARRAY[cardinality(v_lanes)]);
  v_now := clock_timestamp();

  IF p_leased IS NOT NULL THEN
    PERFORM FROM layover_write
      WHERE outbox = p_outbox AND id = p_leased AND lease_token = p_token AND lease_until > v_now
      FOR UPDATE;
    IF NOT FOUND THEN
      PERFORM layover_stale(p_leased, 'is no longer under this lease');
    END IF;
  END IF;

  FOR i IN 1 .. cardinality(p_kinds) LOOP
    SELECT * INTO r FROM layover_apply(
      p_outbox,
      ROW(p_kinds[i], p_ids[i], p_versions[i], p_lanes[i], p_lane_keys[i], p_priorities[i],
          p_ordered[i], p_dead[i], p_delays[i],
          p_labels[coalesce(p_label_ends[i - 1], 0) + 1 : p_label_ends[i]], p_records[i],
          p_body_lengths[i], p_body_ids[i], p_body_crcs[i], p_bodies[i])::layover_change,
      p_token, v_now);
    v_lane := array_position(v_lanes, coalesce((r.was).lane, (r.stored).lane));
    IF v_lane IS NULL THEN
      PERFORM layover_stale(p_ids[i], 'has changed since it was read');
    END IF;
    v_change := ((r.stored).dead IS FALSE)::int - ((r.was).dead IS FALSE)::int;
    v_gained[v_lane] := v_gained[v_lane] + v_change;
    IF v_change > 0 THEN
      v_lowest[v_lane] := least(v_lowest[v_lane], (r.stored).sequence);
    END IF;
    IF p_kinds[i] = 'add' THEN
      v_sequences := v_sequences || (r.stored).sequence;
      v_added[v_lane] := true;
    END IF;
    v_sums.waiting := v_sums.waiting + v_change;
    v_sums.dead := v_sums.dead + ((r.stored).dead IS TRUE)::int - ((r.was).dead IS TRUE)::int;
    v_sums.bytes := v_sums.bytes + coalesce(length((r.stored).record) + (r.stored).body_length, 0)
                                 - coalesce(length((r.was).record) + (r.was).body_length, 0);
  END LOOP;

  IF p_lease_end <> 'KEEP'
      AND p_kinds[array_position(p_ids, p_leased)] IS DISTINCT FROM 'remove' THEN
    UPDATE layover_write
      SET lease_until = v_now, lease_token = NULL, in_doubt = in_doubt OR p_lease_end = 'ABANDON'
      WHERE outbox = p_outbox AND id = p_leased AND lease_token = p_token;
  END IF;
  FOR i IN 1 .. cardinality(v_lanes) LOOP
    v_change := layover_refresh_lane(v_lanes[i], v_now, v_gained[i], v_lowest[i], false);
    v_sums.lanes := v_sums.lanes + v_change;
    v_opens_lane := v_opens_lane OR (v_change > 0 AND v_added[i] IS TRUE);
  END LOOP;
  FOR i IN 1 .. cardinality(p_note_keys) LOOP
    v_sums := layover_put_note(p_outbox, p_note_keys[i], p_note_kinds[i], p_note_values[i], v_sums);
  END LOOP;
  INSERT INTO layover_receipt VALUES (p_caller, p_number, v_sequences, v_now)
    ON CONFLICT (caller) DO UPDATE SET number = p_number, sequences = v_sequences, made_at = v_now;

  PERFORM layover_count(p_outbox, v_sums);
  IF cardinality(v_sequences) > 0 THEN
    v_sums := layover_totals(p_outbox);
    IF v_sums.waiting + v_sums.dead > p_max_writes THEN
      RAISE 'The outbox is at its limit of writes' USING ERRCODE = 'LV011';
    ELSIF v_sums.bytes > p_max_bytes THEN
      RAISE 'The outbox is at its limit of bytes' USING ERRCODE = 'LV012';
    ELSIF v_opens_lane AND v_sums.lanes > p_max_lanes THEN
      RAISE 'The outbox is at its limit of lanes' USING ERRCODE = 'LV013';
    END IF;
  END IF;
  RETURN v_sequences;
END $$;

-- Leases a write from the first of p_lanes that has one. Only for a single lane may p_wait be set.
CREATE FUNCTION layover_claim(p_lanes text[], p_lease_millis bigint, p_wait boolean)
RETURNS SETOF layover_claimed LANGUAGE plpgsql SET lock_timeout = '250ms' AS $$
DECLARE
  v_lane uuid;
  l layover_lane;
  c layover_claimed;
BEGIN
  PERFORM layover_begin();
  FOREACH v_lane IN ARRAY p_lanes::uuid[] LOOP
    IF p_wait THEN
      SELECT * INTO l FROM layover_lane
        WHERE id = v_lane AND coalesce(ready_at <= clock_timestamp(), false) FOR UPDATE;
    ELSE
      SELECT * INTO l FROM layover_lane
        WHERE id = v_lane AND coalesce(ready_at <= clock_timestamp(), false) FOR UPDATE SKIP LOCKED;
    END IF;
    CONTINUE WHEN NOT FOUND;
    c := layover_lease(l, p_lease_millis);
    IF c.token IS NOT NULL THEN
      RETURN NEXT c;
      RETURN;
    END IF;
  END LOOP;
END $$;

-- Leases a write from the lane whose turn it is, if that is one of p_lanes.
CREATE FUNCTION layover_claim_in_turn(p_outbox int, p_lanes text[], p_lease_millis bigint)
RETURNS SETOF layover_claimed LANGUAGE plpgsql SET lock_timeout = '250ms' AS $$
DECLARE
  v_priority bigint := 2147483648;
  v_now timestamptz := clock_timestamp();
  l layover_lane;
  c layover_claimed;
BEGIN
  PERFORM layover_begin();
  LOOP
    SELECT priority INTO v_priority FROM layover_lane
      WHERE outbox = p_outbox AND priority < v_priority AND ready_at IS NOT NULL
      ORDER BY priority DESC LIMIT 1;
    EXIT WHEN NOT FOUND;
    SELECT * INTO l FROM layover_lane
      WHERE outbox = p_outbox AND priority = v_priority AND ready_at <= v_now
      ORDER BY ready_at, id LIMIT 1 FOR UPDATE SKIP LOCKED;
    CONTINUE WHEN NOT FOUND;
    IF l.id::text = ANY (p_lanes) THEN
      c := layover_lease(l, p_lease_millis);
      IF c.token IS NOT NULL THEN
        RETURN NEXT c;
      END IF;
    END IF;
    RETURN;
  END LOOP;
END $$;

CREATE FUNCTION layover_renew(p_outbox int, p_ids text[], p_tokens bigint[], p_lease_millis bigint)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM layover_begin();
  FOR i IN 1 .. cardinality(p_ids) LOOP
    PERFORM FROM layover_write
      WHERE outbox = p_outbox AND id = p_ids[i] AND lease_token = p_tokens[i]
      FOR UPDATE SKIP LOCKED;
    CONTINUE WHEN NOT FOUND;
    UPDATE layover_write
      SET lease_until =
        greatest(lease_until, clock_timestamp() + p_lease_millis * interval '1 millisecond')
      WHERE outbox = p_outbox AND id = p_ids[i] AND lease_until > clock_timestamp();
  END LOOP;
END $$;

-- Ends up to p_limit delays, and returns how many it found.
CREATE FUNCTION layover_make_due(p_outbox int, p_limit int) RETURNS int
LANGUAGE plpgsql SET lock_timeout = '8s' AS $$
DECLARE
  r record;
  v_id text;
  v_now timestamptz;
  v_found int := 0;
BEGIN
  PERFORM layover_begin();
  FOR r IN
    SELECT lane, lane_key, priority, ordered, array_agg(id) AS ids FROM (
      SELECT id, lane, lane_key, priority, ordered FROM layover_write
      WHERE outbox = p_outbox AND delayed AND due_at > now() ORDER BY due_at LIMIT p_limit) late
    GROUP BY 1, 2, 3, 4 ORDER BY lane
  LOOP
    PERFORM layover_lock_lane(p_outbox, r.lane, r.lane_key, r.priority, r.ordered);
    v_now := clock_timestamp();
    FOREACH v_id IN ARRAY r.ids LOOP
      UPDATE layover_write SET due_at = v_now, delayed = false
        WHERE outbox = p_outbox AND id = v_id AND lane = r.lane;
    END LOOP;
    PERFORM layover_refresh_lane(r.lane, v_now, 0, NULL, false);
    v_found := v_found + cardinality(r.ids);
  END LOOP;
  RETURN v_found;
END $$;

CREATE FUNCTION layover_put_chunk(p_body uuid, p_number int, p_crc int, p_data bytea) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM layover_begin();
  IF p_number = 0 THEN
    INSERT INTO layover_loose_body VALUES (p_body, now()) ON CONFLICT DO NOTHING;
  END IF;
  UPDATE layover_loose_body SET touched_at = now() WHERE id = p_body AND touched_at IS NOT NULL;
  IF NOT FOUND THEN
    RAISE 'The upload of a body stalled and was dropped';
  END IF;
  INSERT INTO layover_chunk VALUES (p_body, p_number, p_crc, p_data) ON CONFLICT DO NOTHING;
END $$;

CREATE FUNCTION layover_drop_upload(p_body uuid) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  PERFORM layover_begin();
  UPDATE layover_loose_body SET touched_at = NULL WHERE id = p_body;
END $$;

----------------------------------------------------------------------------------- Housekeeping

-- Drops a batch of notes that are past their limits, and returns whether more may be.
CREATE FUNCTION layover_trim_notes(p_outbox int, p_kind text, p_age_millis bigint, p_bytes bigint)
RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  r record;
  v_sums layover_sums;
  v_excess bigint;
  v_dropped int := 0;
BEGIN
  PERFORM layover_begin();
  IF NOT pg_try_advisory_xact_lock('layover_note'::regclass::oid::int, p_outbox) THEN
    RETURN false;
  END IF;
  v_sums := layover_totals(p_outbox);
  v_excess :=
    CASE p_kind WHEN 'OUTCOME' THEN v_sums.outcome_bytes ELSE v_sums.mapping_bytes END - p_bytes;
  v_sums := ROW(0, 0, 0, 0, 0, 0);
  FOR r IN
    SELECT key, stored_at FROM layover_note
    WHERE outbox = p_outbox AND kind = p_kind AND kind <> 'SETTING' ORDER BY stored_at LIMIT 1000
  LOOP
    EXIT WHEN v_excess + v_sums.outcome_bytes + v_sums.mapping_bytes <= 0
      AND r.stored_at > now() - p_age_millis * interval '1 millisecond';
    PERFORM FROM layover_note WHERE outbox = p_outbox AND key = r.key AND stored_at = r.stored_at
      FOR UPDATE SKIP LOCKED;
    EXIT WHEN NOT FOUND;
    IF EXISTS (SELECT FROM layover_label WHERE outbox = p_outbox AND label = r.key) THEN
      -- Still needed. Its age starts again, so that it does not stand in the way of the next look.
      UPDATE layover_note SET stored_at = clock_timestamp() WHERE outbox = p_outbox AND key = r.key;
    ELSE
      v_sums := layover_put_note(p_outbox, r.key, NULL, NULL, v_sums);
      v_dropped := v_dropped + 1;
    END IF;
  END LOOP;
  PERFORM layover_count(p_outbox, v_sums);
  RETURN v_dropped >= 500;
END $$;

-- Deletes old receipts and a batch of chunks that no write owns. Returns whether more may be left.
CREATE FUNCTION layover_sweep() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
  v_body uuid;
  v_budget int := 64;
  v_deleted int;
BEGIN
  PERFORM layover_begin();
  IF NOT pg_try_advisory_xact_lock('layover_chunk'::regclass::oid::int, 0) THEN
    RETURN false;
  END IF;
  DELETE FROM layover_receipt WHERE made_at < now() - interval '1 hour';
  FOR v_body IN
    SELECT id FROM layover_loose_body
    WHERE touched_at IS NULL OR touched_at < now() - interval '1 hour'
    LIMIT 64 FOR UPDATE SKIP LOCKED
  LOOP
    DELETE FROM layover_chunk WHERE body = v_body AND number <
      (SELECT min(number) FROM layover_chunk WHERE body = v_body) + v_budget;
    GET DIAGNOSTICS v_deleted = ROW_COUNT;
    v_budget := v_budget - v_deleted;
    IF EXISTS (SELECT FROM layover_chunk WHERE body = v_body) THEN
      UPDATE layover_loose_body SET touched_at = NULL WHERE id = v_body;
      RETURN true;
    END IF;
    DELETE FROM layover_loose_body WHERE id = v_body;
  END LOOP;
  RETURN v_budget <= 0;
END $$;

------------------------------------------------------------------------------------------ Reads

CREATE FUNCTION layover_priorities(p_outbox int) RETURNS int[] LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_priority bigint := 2147483648;
  v_all int[] := '{}';
BEGIN
  LOOP
    SELECT priority INTO v_priority FROM layover_lane
      WHERE outbox = p_outbox AND priority < v_priority AND ready_at IS NOT NULL
      ORDER BY priority DESC LIMIT 1;
    EXIT WHEN NOT FOUND;
    v_all := v_all || v_priority::int;
  END LOOP;
  RETURN v_all;
END $$;

-- Lanes that may have a write to claim, in turn. The arrays say where to resume in a priority.
CREATE FUNCTION layover_ready_lanes(
  p_outbox int, p_limit int, p_priorities int[], p_after_times text[], p_after_ids text[]
) RETURNS SETOF layover_lane LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_priority int;
  v_now timestamptz := clock_timestamp();
  v_time timestamptz;
  v_id uuid;
  v_rows int;
BEGIN
  FOREACH v_priority IN ARRAY layover_priorities(p_outbox) LOOP
    v_time := coalesce(p_after_times[array_position(p_priorities, v_priority)], '-infinity');
    v_id := coalesce(p_after_ids[array_position(p_priorities, v_priority)], repeat('0', 32));
    RETURN QUERY SELECT * FROM layover_lane
      WHERE outbox = p_outbox AND priority = v_priority
        AND (ready_at, id) > (v_time, v_id) AND ready_at <= v_now
      ORDER BY ready_at, id LIMIT p_limit;
    GET DIAGNOSTICS v_rows = ROW_COUNT;
    p_limit := p_limit - v_rows;
    EXIT WHEN p_limit = 0;
  END LOOP;
END $$;

-- The first lanes of each priority that are ready within a second, less those that have been ready
-- for over a second if p_recent is set.
CREATE FUNCTION layover_upcoming_lanes(p_outbox int, p_recent boolean) RETURNS SETOF layover_lane
LANGUAGE plpgsql STABLE AS $$
DECLARE
  v_from timestamptz := CASE WHEN p_recent THEN now() - interval '1 second' ELSE '-infinity' END;
BEGIN
  RETURN QUERY SELECT l.* FROM unnest(layover_priorities(p_outbox)) AS p (priority), LATERAL (
    SELECT * FROM layover_lane
    WHERE outbox = p_outbox AND priority = p.priority
      AND ready_at BETWEEN v_from AND now() + interval '1 second'
    ORDER BY ready_at LIMIT 32) l;
END $$;

CREATE FUNCTION layover_has_waiting(p_lane uuid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (SELECT FROM layover_lane WHERE id = p_lane);
END $$;

CREATE FUNCTION layover_lanes(p_outbox int, p_limit int)
RETURNS TABLE (waiting bigint, head layover_stored) LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT l.waiting,
      (SELECT s FROM layover_stored s WHERE s.lane = l.id AND NOT s.dead AND s.sequence >= l.head
       ORDER BY s.sequence LIMIT 1)
    FROM layover_lane l WHERE l.outbox = p_outbox AND l.ready_at IS NOT NULL
    ORDER BY l.priority DESC, l.ready_at LIMIT p_limit;
END $$;

CREATE FUNCTION layover_get(p_outbox int, p_id text) RETURNS SETOF layover_stored
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM layover_stored WHERE outbox = p_outbox AND id = p_id;
END $$;

CREATE FUNCTION layover_list(p_outbox int, p_dead boolean, p_after bigint, p_limit int)
RETURNS SETOF layover_stored LANGUAGE plpgsql STABLE AS $$
BEGIN
  IF p_dead THEN
    RETURN QUERY SELECT * FROM layover_stored
      WHERE outbox = p_outbox AND dead AND sequence > p_after ORDER BY sequence LIMIT p_limit;
  ELSE
    RETURN QUERY SELECT * FROM layover_stored
      WHERE outbox = p_outbox AND NOT dead AND sequence > p_after ORDER BY sequence LIMIT p_limit;
  END IF;
END $$;

CREATE FUNCTION layover_labelled(p_outbox int, p_label text, p_after bigint, p_limit int)
RETURNS SETOF layover_stored LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT s.* FROM layover_label l, LATERAL (
      SELECT * FROM layover_stored WHERE outbox = p_outbox AND id = l.id LIMIT 1) s
    WHERE l.outbox = p_outbox AND l.label = p_label AND l.sequence > p_after
    ORDER BY l.sequence LIMIT p_limit;
END $$;

-- Gives no row if the write no longer has the body that it had at p_version.
CREATE FUNCTION layover_read_body(
  p_outbox int, p_id text, p_sequence bigint, p_version bigint, p_number int
) RETURNS TABLE (crc int, data bytea) LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT coalesce(c.crc, w.body_crc), coalesce(c.data, w.body)
    FROM layover_write w LEFT JOIN LATERAL (
      SELECT * FROM layover_chunk WHERE body = w.body_id AND number = p_number LIMIT 1) c ON true
    WHERE w.outbox = p_outbox AND w.id = p_id
      AND w.sequence = p_sequence AND w.body_version <= p_version;
END $$;

CREATE FUNCTION layover_totals(p_outbox int) RETURNS layover_sums LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT ROW(sum(waiting), sum(dead), sum(bytes), sum(lanes), sum(outcome_bytes),
                     sum(mapping_bytes))::layover_sums
          FROM layover_total WHERE outbox = p_outbox);
END $$;

CREATE FUNCTION layover_notes(p_outbox int, p_keys text[]) RETURNS SETOF layover_note
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT n.* FROM unnest(p_keys) AS k (key), LATERAL (
    SELECT * FROM layover_note WHERE outbox = p_outbox AND key = k.key LIMIT 1) n;
END $$;

CREATE FUNCTION layover_list_notes(p_outbox int, p_after text, p_limit int)
RETURNS SETOF layover_note LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY SELECT * FROM layover_note
    WHERE outbox = p_outbox AND key > p_after ORDER BY key LIMIT p_limit;
END $$;

-- A plan made while a table was empty is cached, and must still be right when the table is full.
DO $$
DECLARE
  v_function regprocedure;
BEGIN
  FOR v_function IN
    SELECT p.oid FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE n.nspname = current_schema() AND p.proname LIKE 'layover\_%'
      AND substr(p.proname, 9) NOT IN  -- the helpers inherit their caller's settings
        ('begin', 'stale', 'count', 'lock_lane', 'lock_lanes', 'refresh_lane', 'lease', 'apply',
         'put_note', 'priorities')
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET enable_seqscan = off SET enable_bitmapscan = off'
      ' SET enable_sort = off SET jit = off SET plan_cache_mode = force_generic_plan', v_function);
  END LOOP;
END $$;
