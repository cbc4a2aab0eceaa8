-- Wakes the eventsourcing library's subscriptions, which listen on a channel named after the table.
CREATE FUNCTION limitup_notify() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NOTIFY limitup_events;
    RETURN NULL;
END $$;
CREATE TRIGGER notify_subscribers AFTER INSERT ON limitup_events
    FOR EACH STATEMENT EXECUTE FUNCTION limitup_notify();
