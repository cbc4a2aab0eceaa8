CREATE TABLE limitup_fix_sessions (
    name text COLLATE "C" PRIMARY KEY,
    epoch bigint NOT NULL,
    next_in bigint NOT NULL,
    next_out bigint NOT NULL,
    offered bigint NOT NULL,
    confirmed bigint NOT NULL,
    cancel_on_disconnect boolean NOT NULL
);

-- Application messages since the session's last reset, without their headers.
CREATE TABLE limitup_fix_messages (
    session text COLLATE "C" NOT NULL,
    seq bigint NOT NULL,
    type text NOT NULL,
    body bytea NOT NULL,
    sent_at text NOT NULL,
    is_fill boolean NOT NULL,
    is_repeat boolean NOT NULL,
    PRIMARY KEY (session, seq)
);

-- One row: the last event that has been reported, and the orders as they stood at an earlier one.
CREATE TABLE limitup_fix_progress (reported bigint NOT NULL, blotter bytea);
ALTER TABLE limitup_fix_progress ALTER blotter SET STORAGE EXTERNAL;  -- compressing holds up a commit
INSERT INTO limitup_fix_progress VALUES (0, NULL);
