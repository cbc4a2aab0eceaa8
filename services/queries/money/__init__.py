"""Cash, funds and margin, as queries show them. The arithmetic is the domain's."""
