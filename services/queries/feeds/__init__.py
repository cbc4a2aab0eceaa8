"""Snapshots and updates for subscribers."""
