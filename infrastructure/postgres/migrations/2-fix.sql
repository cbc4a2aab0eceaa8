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

-- A row is now a run of up to 32 messages that differ only in their bodies, which saves most of the storing.
-- `seq` is the last one's number. A line feed, which no body holds, parts the bodies.
ALTER TABLE limitup_fix_messages RENAME TO limitup_fix_runs;
ALTER TABLE limitup_fix_runs
    ADD messages integer NOT NULL DEFAULT 1,
    ALTER body SET STORAGE EXTERNAL,
    SET (toast_tuple_target = 8160);
CREATE VIEW limitup_fix_messages AS
    SELECT
        session, seq - messages + place AS seq, type, decode(escaped, 'escape') AS body,
        sent_at, is_fill, is_repeat, numbering, seq AS run
    FROM limitup_fix_runs,
        unnest(string_to_array(encode(body, 'escape'), chr(10))) WITH ORDINALITY AS bodies (escaped, place);

DO $$
DECLARE reader text;
BEGIN
    FOR reader IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(relacl)
        WHERE oid = 'limitup_fix_runs'::regclass AND privilege_type = 'SELECT'
    LOOP
        EXECUTE 'GRANT SELECT ON limitup_fix_messages TO ' || reader;
    END LOOP;
END $$;
