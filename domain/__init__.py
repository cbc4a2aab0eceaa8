"""The exchange's rules. No I/O, no clock, no randomness."""
