-- A reset copies what the client has missed into a new numbering, and the old one is deleted bit by bit.
ALTER TABLE limitup_fix_sessions ADD numbering bigint NOT NULL DEFAULT 0;
ALTER TABLE limitup_fix_messages
    ADD numbering bigint NOT NULL DEFAULT 0,
    DROP CONSTRAINT limitup_fix_messages_pkey,
    ADD PRIMARY KEY (session, numbering, seq);

-- The trade date's ids and finished orders, which belong with the image in limitup_fix_progress.
CREATE TABLE limitup_fix_parts (
    salt bytea NOT NULL,
    number integer NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (salt, number)
);
ALTER TABLE limitup_fix_parts ALTER content SET STORAGE EXTERNAL;
