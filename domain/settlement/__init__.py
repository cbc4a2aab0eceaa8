"""Settlement prices and daily limits."""
