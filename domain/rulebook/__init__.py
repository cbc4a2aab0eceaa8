"""Products, their terms, their contracts and the calendar."""
