-- Where each order id, trade and member is in the log. It starts empty, and is filled behind the writer.
-- It is derived: index_builder.py runs this file again if the table has been dropped.
CREATE TABLE limitup_index (
    kind text COLLATE "C" NOT NULL,
    key text COLLATE "C" NOT NULL,
    last_seq bigint NOT NULL,  -- of the stretch of the log that the row is about
    seqs bigint[],
    ids text[] COLLATE "C",
    members text[] COLLATE "C",
    last_trade_id bigint,
    PRIMARY KEY (kind, key, last_seq)
);
CREATE INDEX ON limitup_index (last_trade_id) WHERE last_trade_id IS NOT NULL;

-- It tells nothing that the log does not, so whoever may read the log may read it.
DO $$
DECLARE reader text;
BEGIN
    FOR reader IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(relacl)
        WHERE oid = 'limitup_events'::regclass AND privilege_type = 'SELECT'
    LOOP
        EXECUTE 'GRANT SELECT ON limitup_index TO ' || reader;
    END LOOP;
END $$;
