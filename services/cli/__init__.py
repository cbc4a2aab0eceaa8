"""The `limitup` command."""
