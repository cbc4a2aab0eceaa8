"""`limitup serve --demo`: a simulated market, with a history."""
