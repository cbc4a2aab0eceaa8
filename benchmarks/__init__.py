"""Limitup against its targets, and against another order book. See docs/performance.md."""
