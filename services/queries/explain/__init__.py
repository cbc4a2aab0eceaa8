"""Why something happened, in plain sentences."""
