"""The market's invariants, worked out from the events' JSON. Of the domain it uses only the reader of terms."""
