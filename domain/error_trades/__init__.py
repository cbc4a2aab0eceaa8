"""Reporting and deciding error trades."""
