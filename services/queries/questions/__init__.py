"""The typed queries. Each answers itself from the log, and writes its formats for programs."""
