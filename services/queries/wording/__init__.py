"""Events in words, for every way out."""
