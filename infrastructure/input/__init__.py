"""Reads what people and programs send."""
