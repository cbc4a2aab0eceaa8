"""Processes that stay up to answer heavy queries, so that none can hold up matching."""
