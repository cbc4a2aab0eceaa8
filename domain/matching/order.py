from datetime import date
from typing import Final, Literal

from mypy_extensions import mypyc_attr

from domain.matching.self_trades import Trader, trader_of
from domain.prices import Price

Side = Literal["buy", "sell"]
TimeInForce = Literal["day", "gtc", "gtd", "ioc", "fok"]
Capacity = Literal["customer", "member"]
OffBook = Literal["block", "efrp"]
OnSelfMatch = Literal["cancel_resting", "cancel_incoming"]

OTHER_SIDE: Final[dict[Side, Side]] = {"buy": "sell", "sell": "buy"}
IMMEDIATE: Final = ("ioc", "fok")
OUTLASTS_THE_DAY = ("gtc", "gtd")


@mypyc_attr(acyclic=True)  # it refers to no container, so the garbage collector need not visit it
class Order:
    """A live order, one side of a quote, or an off-book submission that is not yet matched."""

    def __init__(
        self,
        member: str,
        id: str,
        side: Side,
        price: Price | None,
        quantity: int,
        priority: int,
        time_in_force: TimeInForce,
        capacity: Capacity,
        account: str,
        stop_price: Price | None = None,
        display_quantity: int | None = None,
        expires: date | None = None,
        self_match_id: str | None = None,
        on_self_match: OnSelfMatch | None = None,
        cti: int | None = None,
        operator: str | None = None,
        post_only: bool = False,
        is_quote: bool = False,
        off_book: OffBook | None = None,
        counterparty: str | None = None,
    ) -> None:
        self.member = member
        self.id = id
        self.side = side
        self.price = price
        self.quantity = quantity  # the total, filled part included
        self.priority = priority  # the seq at which it took its place in the queue
        self.time_in_force = time_in_force
        self.capacity = capacity
        self.account = account
        self.stop_price = stop_price  # until it is triggered
        self.display_quantity = display_quantity
        self.expires = expires
        self.self_match_id = self_match_id
        self.on_self_match = on_self_match
        self.cti = cti
        self.operator = operator
        self.post_only = post_only
        self.is_quote = is_quote
        self.off_book = off_book
        self.counterparty = counterparty
        self.remaining = quantity
        self.shown = 0  # above zero only while it rests

    @property
    def filled(self) -> int:
        return self.quantity - self.remaining

    @property
    def trader(self) -> Trader:
        return trader_of(self.member, self.account, self.capacity)

    def must_not_match(self, resting: "Order", by_trader: bool) -> bool:
        """`by_trader` is for a product whose `self_trades` is `prevent`."""
        return self.shares_self_match_id(resting) or (by_trader and self.trader == resting.trader)

    def shares_self_match_id(self, resting: "Order") -> bool:
        return (
            self.self_match_id is not None
            and self.self_match_id == resting.self_match_id
            and self.member == resting.member
        )
