-- A signer also runs this file, on a log that lacks these tables. Older versions pay them no attention.

-- The Merkle tree's nodes, each over 2^level events. It is derived, and nothing trusts it.
CREATE TABLE IF NOT EXISTS limitup_tree (
    level smallint NOT NULL,
    place bigint NOT NULL,
    hash bytea NOT NULL,
    PRIMARY KEY (level, place)
);

CREATE TABLE IF NOT EXISTS limitup_checkpoints (
    size bigint NOT NULL,
    signer text COLLATE "C" NOT NULL,  -- the key's origin and id
    signed timestamptz NOT NULL DEFAULT now(),
    note text NOT NULL,
    PRIMARY KEY (size, signer)
);

-- Whoever may read the log may read them, and whoever may add to it may sign.
DO $$
DECLARE who text; privilege text;
BEGIN
    FOR who, privilege IN
        SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, privilege_type
        FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
        WHERE oid = 'limitup_events'::regclass AND privilege_type IN ('SELECT', 'INSERT')
    LOOP
        EXECUTE format(
            'GRANT %s ON limitup_tree, limitup_checkpoints TO %s',
            CASE privilege WHEN 'INSERT' THEN 'INSERT, UPDATE' ELSE privilege END, who
        );
    END LOOP;
END $$;
