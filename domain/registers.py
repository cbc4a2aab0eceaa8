from datetime import date

from msgspec import Struct

from domain.prices import Price
from domain.times import Timestamp


class Registers(Struct, tag="registers"):
    """What events leave behind outside their own aggregates."""

    rulebook_version: int = 1  # the base terms, and one more for each amendment that has taken effect
    last_trade_id: int = 0
    # The instrument of every order id in use: those of this trade date, and older ones still live.
    order_ids: dict[str, dict[str, str]] = {}
    window_ends: dict[str, Timestamp] = {}  # by instrument
    # One entry for each month that has expired: a late notice, or an expiry that waited, may ask about it.
    expired_series: dict[str, date] = {}
    final_settlements: dict[str, Price] = {}
