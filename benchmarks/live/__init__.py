"""A real `limitup serve` on a stored log, its clients, and a bystander who times its own orders meanwhile."""
