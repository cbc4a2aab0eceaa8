from datetime import date
from typing import Literal

from domain.matching.order import Capacity, OnSelfMatch, Side, TimeInForce
from domain.messages import Command, Instrument, Name, Quantity
from domain.prices import PriceText


class PlaceOrder(Command, tag="place_order", kw_only=True, gc=False):
    member: Name
    id: Name
    instrument: Instrument
    side: Side
    quantity: Quantity
    price: PriceText | None = None
    stop_price: PriceText | None = None
    time_in_force: TimeInForce = "day"
    expires: date | None = None
    display_quantity: Quantity | None = None
    capacity: Capacity = "member"
    account: Name | None = None
    cti: Literal[1, 2, 3, 4] | None = None
    operator: Name | None = None
    self_match_id: Name | None = None
    on_self_match: OnSelfMatch | None = None
    post_only: bool = False


class AmendOrder(Command, tag="amend_order", kw_only=True, gc=False):
    member: Name
    id: Name
    price: PriceText | None = None
    stop_price: PriceText | None = None
    quantity: Quantity | None = None
    new_id: Name | None = None
    operator: Name | None = None


class CancelOrder(Command, tag="cancel_order", kw_only=True, gc=False):
    member: Name
    id: Name
    operator: Name | None = None


class Quote(Command, tag="quote", kw_only=True, gc=False):
    member: Name
    id: Name
    instrument: Instrument
    bid: PriceText
    bid_size: Quantity
    ask: PriceText
    ask_size: Quantity
    account: Name | None = None
    cti: Literal[1, 2, 3, 4] | None = None
    operator: Name | None = None


BookCommand = PlaceOrder | AmendOrder | CancelOrder | Quote
