"""A script as FIX requests. Each has a ClOrdID of its own: its place in the script."""

from collections.abc import Iterator

from msgspec.structs import replace

from benchmarks.network.script import Script
from benchmarks.steps import Unsupported
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder
from domain.matching.events import OrderAccepted, OrderAmended
from domain.messages import type_of
from services.fix.codes import SIDES, TIMES_IN_FORCE


def requests_of(script: Script) -> Iterator[tuple[str, str]]:
    """The MsgType and body of each, with | between its fields."""
    known: dict[str, PlaceOrder] = {}  # each order as it stands, with its latest ClOrdID
    for number, (command, events) in enumerate(zip(script.orders, script.events, strict=True)):
        is_taken = any(isinstance(event, OrderAccepted | OrderAmended) for event in events)
        match command, known.get(command.id):
            case PlaceOrder(price=str(), stop_price=None, expires=None, display_quantity=None), _:
                order = replace(command, id=str(number))
                yield "D", _terms(order)
            case AmendOrder(new_id=None, stop_price=None), PlaceOrder() as old:
                quantity = old.quantity if command.quantity is None else command.quantity
                order = replace(old, id=str(number), price=command.price or old.price, quantity=quantity)
                yield "G", f"41={old.id}|{_terms(order)}"
            case CancelOrder(), PlaceOrder() as old:
                yield "F", f"41={old.id}|11={number}|55={old.instrument}|54={SIDES[old.side]}"
            case AmendOrder() | CancelOrder(), None:  # its order was refused, and so will this be
                yield "F", f"41=unknown|11={number}|55=NONE|54=1"
            case _:
                raise Unsupported(f"the FIX client cannot send the {type_of(command)} at {command.at}")
        if is_taken:
            known[command.id] = order


def _terms(order: PlaceOrder) -> str:
    return (
        f"11={order.id}|55={order.instrument}|54={SIDES[order.side]}|38={order.quantity}"
        f"|40=2|44={order.price}|59={TIMES_IN_FORCE[order.time_in_force]}"
    )
