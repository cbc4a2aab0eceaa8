"""Pre-trade risk: each member's limits, the kill switch, and mass cancels."""
