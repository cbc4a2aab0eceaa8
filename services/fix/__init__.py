"""The FIX 4.4 acceptor: a session layer, and the exchange as its application."""
