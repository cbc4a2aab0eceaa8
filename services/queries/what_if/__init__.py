"""History, run again under another rule."""
