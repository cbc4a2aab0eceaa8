"""The regulator's reports, and the filing for an amendment."""
