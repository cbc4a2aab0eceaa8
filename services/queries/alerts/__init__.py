"""17 CFR 38.156: patterns of abuse in a trade date. Start at `surveillance.py`."""
