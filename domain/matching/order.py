from datetime import date
from typing import Literal

from msgspec import Struct

from domain.prices import Price

Side = Literal["buy", "sell"]
TimeInForce = Literal["day", "gtc", "gtd", "ioc", "fok"]
Capacity = Literal["customer", "member"]
OnSelfMatch = Literal["cancel_resting", "cancel_incoming"]
OrderKey = tuple[str, str]  # member and id

IMMEDIATE = ("ioc", "fok")
OUTLASTS_THE_DAY = ("gtc", "gtd")


class Order(Struct, eq=False, gc=False, array_like=True):
    """A live order, or one side of a quote."""

    member: str
    id: str
    side: Side
    price: Price | None
    quantity: int  # the total, filled part included
    remaining: int
    priority: int  # the seq at which it took its place in the queue
    time_in_force: TimeInForce
    capacity: Capacity
    account: str
    stop_price: Price | None = None  # until it is triggered
    display_quantity: int | None = None
    expires: date | None = None
    self_match_id: str | None = None
    on_self_match: OnSelfMatch | None = None
    cti: int | None = None
    operator: str | None = None
    is_quote: bool = False
    shown: int = 0  # above zero only while it rests

    @property
    def filled(self) -> int:
        return self.quantity - self.remaining

    def must_not_match(self, resting: "Order") -> bool:
        return (
            self.self_match_id is not None
            and self.self_match_id == resting.self_match_id
            and self.member == resting.member
        )
