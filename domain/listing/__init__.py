"""Listing contracts for trading."""
