"""Who counts as one trader, for the `self_trades` term."""

Trader = tuple[str, ...]


def trader_of(member: str, account: str, capacity: str) -> Trader:
    """Two orders, or the two sides of a trade, are one trader's if this is equal for both."""
    return member, account, capacity
