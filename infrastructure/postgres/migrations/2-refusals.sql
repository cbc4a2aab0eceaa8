-- Orders that a gateway refused. They are kept out of the log, so that a flood cannot reach it.
CREATE TABLE limitup_refusals (
    number bigint GENERATED ALWAYS AS IDENTITY,
    trade_date date NOT NULL,
    received text COLLATE "C" NOT NULL,
    gateway text NOT NULL,
    sender text NOT NULL,
    member text NOT NULL,
    reason text NOT NULL,
    message text NOT NULL,
    terms json NOT NULL,
    PRIMARY KEY (trade_date, received, number)
);
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON limitup_refusals
    FOR EACH STATEMENT EXECUTE FUNCTION limitup_refuse_change();
ALTER TABLE limitup_refusals ENABLE ALWAYS TRIGGER append_only;

-- How many were refused, and how many of those have a row above.
CREATE TABLE limitup_refusal_counts (
    trade_date date NOT NULL,
    sender text COLLATE "C" NOT NULL,
    member text COLLATE "C" NOT NULL,
    refused bigint NOT NULL,
    kept bigint NOT NULL,
    last_received text COLLATE "C" NOT NULL,
    PRIMARY KEY (trade_date, sender, member)
);

-- Whoever could draw the audit trail before this upgrade still can.
DO $$
DECLARE reader text;
BEGIN
    FOR reader IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
        FROM pg_class, aclexplode(relacl)
        WHERE oid = 'limitup_events'::regclass AND privilege_type = 'SELECT'
    LOOP
        EXECUTE 'GRANT SELECT ON limitup_refusals, limitup_refusal_counts TO ' || reader;
    END LOOP;
END $$;
