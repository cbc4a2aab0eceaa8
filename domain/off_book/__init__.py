"""Trades agreed away from the book: blocks, and exchanges for related positions (EFRPs)."""
