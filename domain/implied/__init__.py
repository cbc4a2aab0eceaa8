"""Implied orders: a spread and its legs trade with each other."""
