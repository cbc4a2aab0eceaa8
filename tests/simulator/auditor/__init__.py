"""The market's invariants, worked out from the events' JSON. Only terms are read as the domain does."""
