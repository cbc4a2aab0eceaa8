"""Limitup against two other ways to run an order book, on the same commands. See docs/performance.md."""
