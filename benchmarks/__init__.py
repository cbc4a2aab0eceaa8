"""Limitup against its targets, and against two other ways to run an order book. See docs/performance.md."""
