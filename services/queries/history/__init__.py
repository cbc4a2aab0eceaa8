"""Questions that the log answers. Nothing here writes."""
