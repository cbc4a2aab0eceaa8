"""The market as it stands, and what each role may see of it."""
