"""The market operations console: static files for a browser, which then uses the API like any client."""
