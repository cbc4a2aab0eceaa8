"""What the regulator is told about accounts: their owners, limits on positions, and their codes."""
