"""Every question that is put to the market or the log. Nothing here writes."""
