"""The costliest form of each request against a very large book, and how long another member waits."""
