"""Postgres, files and formats. Internal, except for `infrastructure.mapper`."""
