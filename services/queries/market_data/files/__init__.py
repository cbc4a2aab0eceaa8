"""A trade date's market data as a file: CSV, Parquet or DBN."""
