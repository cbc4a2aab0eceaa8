"""The order book, and how orders enter it and trade."""
