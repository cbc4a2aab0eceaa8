"""Positions, open interest and variation."""
