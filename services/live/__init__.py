"""The exchange as a running service: its clock, its roles, and its turn as the writer."""
