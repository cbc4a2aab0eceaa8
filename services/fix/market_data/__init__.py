"""The security list, and market data. Any session may ask, and none of it is stored for a resend."""
