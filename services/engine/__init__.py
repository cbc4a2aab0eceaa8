"""The one writer: sequencing, timers, takeover, and who may send what."""
