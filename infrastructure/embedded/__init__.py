"""A private Postgres server in a data folder."""
