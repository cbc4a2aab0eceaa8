"""Option series and their strikes."""
