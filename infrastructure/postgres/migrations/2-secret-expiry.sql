-- Null for a secret that never expires.
ALTER TABLE limitup_tokens ADD expires timestamptz;
