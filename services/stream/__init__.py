"""Publishing the log to NATS JetStream."""
