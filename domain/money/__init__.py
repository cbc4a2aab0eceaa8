"""Cash, fees, margin and the funds check."""
