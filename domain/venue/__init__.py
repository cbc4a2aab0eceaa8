"""What is exchange-wide: its opening, its members and its trade date."""
