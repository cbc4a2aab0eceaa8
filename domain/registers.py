from datetime import date

from msgspec import Struct

from domain.clearing.running import Traded
from domain.money.amounts import Money
from domain.prices import Price
from domain.times import Timestamp


class KeptMonths(Struct, frozen=True):
    months: int
    spreads: bool


class Registers(Struct, tag="registers"):
    """What events leave behind outside their own aggregates."""

    rulebook_version: int = 1  # the base terms, and one more for each amendment that has taken effect
    last_trade_id: int = 0
    # The instrument of every order id in use: those of this trade date, and older ones still live.
    order_ids: dict[str, dict[str, str]] = {}
    traded: dict[str, Traded] = {}  # by instrument, until it is cleared
    # By member: one for each account and instrument held as the trade date began, or traded since.
    open_positions: dict[str, int] = {}
    window_ends: dict[str, Timestamp] = {}  # by instrument
    paused: dict[str, bool] = {}  # the instruments whose books are, in the order that they paused
    # By paused book: the members and ids of the orders that were still to expire as this trade date began.
    overdue_ids: dict[str, list[tuple[str, str]]] = {}
    expired_series: dict[str, date] = {}  # so that none is listed again, and a late notice is told the date
    final_settlements: dict[str, Price] = {}  # of expired futures, while an expiry that waits needs them
    # By cash account, until the day's end settles them: what marks have gained, and the fees owed.
    variation: dict[str, Money] = {}
    fees: dict[str, Money] = {}
    kept_months: dict[str, KeptMonths] = {}  # by product
    # What only staff may list again: whatever they delisted, and the expired months of those products.
    retired: dict[str, bool] = {}
