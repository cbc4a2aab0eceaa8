-- The candles of trade dates that have ended. It is derived, and filled behind the writer, in order of date.
CREATE TABLE limitup_candles (
    instrument text COLLATE "C" NOT NULL,  -- empty, as is `length`, in a row that marks its date as done
    length text COLLATE "C" NOT NULL,
    trade_date date NOT NULL,
    start text COLLATE "C" NOT NULL,
    open text,
    high text,
    low text,
    close text,
    volume bigint NOT NULL,
    PRIMARY KEY (instrument, length, start)
);

-- It tells nothing that the log does not, so whoever may read the log may read it.
DO $$
DECLARE reader text;
BEGIN
    FOR reader IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(relacl)
        WHERE oid = 'limitup_events'::regclass AND privilege_type = 'SELECT'
    LOOP
        EXECUTE 'GRANT SELECT ON limitup_candles TO ' || reader;
    END LOOP;
END $$;
