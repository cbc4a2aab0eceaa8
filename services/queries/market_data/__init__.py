"""Order-by-order changes and candles, which feeds, FIX and files share. They name nobody."""
