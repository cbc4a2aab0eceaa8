"""Terms as edition 1 read them. Its refusals of amendments are stored, so they must come out the same."""

from typing import Literal

from domain.rulebook import readers as read
from domain.rulebook.expiry import read_first_expiry

_NARROWER: dict[str, read.Reader] = {
    "kind": read.one_of(Literal["future", "option", "crush"]),
    "last_trade": read.plain(read_first_expiry),
    "allocation": read.one_of(Literal["time", "pro_rata", "customer_time", "customer_pro_rata"]),
    "dynamic_limit": read.amount,
    "late_dynamic_limit": read.amount,
    "spread_dynamic_limit": read.amount,
    "daily_limits": read.rising(read.amount),
}


def as_first_edition(term: str, reader: read.Reader) -> read.Reader:
    """It knew no percentages in limits, and no currency but `$`."""
    return lambda written, scale: _NARROWER.get(term, reader)(written, scale._replace(currency=None))
