CREATE TABLE limitup_format (version integer PRIMARY KEY);

-- The eventsourcing library's layout, plus the command and the hash.
CREATE TABLE limitup_events (
    notification_id bigint NOT NULL UNIQUE,
    originator_version bigint NOT NULL,
    originator_id text COLLATE "C" NOT NULL,
    topic text NOT NULL,
    state bytea NOT NULL,
    command bytea,
    hash bytea NOT NULL,
    PRIMARY KEY (originator_id, originator_version)
);

-- Its columns in the writer's order, for passing many rows to one statement. See gateway_rows.py.
CREATE TYPE limitup_row AS (
    notification_id bigint, originator_id text, originator_version bigint,
    topic text, state bytea, command bytea, hash bytea
);

CREATE FUNCTION limitup_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the log is append-only: % is refused', TG_OP;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON limitup_events
    FOR EACH STATEMENT EXECUTE FUNCTION limitup_refuse_change();
ALTER TABLE limitup_events ENABLE ALWAYS TRIGGER append_only;

-- A snapshot's hash covers its state and the log's hash at its version.
CREATE TABLE limitup_snapshots (
    originator_version bigint NOT NULL,
    originator_id text COLLATE "C" NOT NULL,
    topic text NOT NULL,
    state bytea NOT NULL,
    hash bytea NOT NULL,
    PRIMARY KEY (originator_id, originator_version)
);
CREATE INDEX ON limitup_snapshots (originator_version);

-- Finds the commands of an HTTP request that is sent again. See requests.py.
CREATE INDEX limitup_requests ON limitup_events
    (substring(command FROM position('"request":"http:'::bytea IN command) + 16 FOR 32))
    WHERE position('"request":"http:'::bytea IN command) > 0;

CREATE TABLE limitup_tokens (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    role text NOT NULL,
    name text NOT NULL,
    digest bytea NOT NULL UNIQUE,
    created timestamptz NOT NULL DEFAULT now(),
    revoked timestamptz
);

CREATE VIEW limitup_log AS
    SELECT notification_id AS seq, originator_id AS aggregate, topic AS type,
           convert_from(state, 'UTF8')::jsonb AS event,
           convert_from(command, 'UTF8')::jsonb AS command,
           encode(hash, 'hex') AS hash
    FROM limitup_events;
