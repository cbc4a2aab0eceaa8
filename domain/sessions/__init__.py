"""The trading day."""
