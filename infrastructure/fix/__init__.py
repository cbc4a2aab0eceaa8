"""FIX 4.4: its wire format, its dictionary, and what a session keeps in Postgres."""
