-- The version that wrote format 1 knows nothing of editions, and would call a later one damage.
-- The new format's number alone makes it ask for an upgrade instead.
COMMENT ON TABLE limitup_format IS 'The migrations that have been applied to this log';
