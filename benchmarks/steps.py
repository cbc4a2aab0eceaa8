"""A flow as pyorderbook takes it. It knows one instrument, limit orders and price-time priority."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from benchmarks.outcome import key_of
from domain.listing.commands import ListContract
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder
from domain.messages import Command, type_of
from domain.risk.commands import SetRiskLimits
from domain.rulebook.defining import DefineProduct
from domain.venue.commands import Clock, RegisterMember


class Place(NamedTuple):
    key: str
    is_buy: bool
    price: Decimal
    quantity: int
    is_ioc: bool


class Amend(NamedTuple):
    key: str
    price: Decimal | None
    quantity: int | None  # the new total


class Cancel(NamedTuple):
    key: str


Step = Place | Amend | Cancel


class Unsupported(Exception):
    """The flow needs a rule that only Limitup has."""


def steps_of(commands: Iterable[Command]) -> list[Step]:
    steps: list[Step] = []
    instruments = set()
    for command in commands:
        match command:
            case PlaceOrder(
                post_only=False,
                price=str(price),
                stop_price=None,
                display_quantity=None,
                self_match_id=None,
                time_in_force="day" | "gtc" | "ioc",
            ):
                instruments.add(command.instrument)
                key, is_ioc = key_of(command.member, command.id), command.time_in_force == "ioc"
                steps.append(Place(key, command.side == "buy", Decimal(price), command.quantity, is_ioc))
            case AmendOrder(new_id=None, stop_price=None):
                new_price = None if command.price is None else Decimal(command.price)
                steps.append(Amend(key_of(command.member, command.id), new_price, command.quantity))
            case CancelOrder():
                steps.append(Cancel(key_of(command.member, command.id)))
            case DefineProduct() | ListContract() | RegisterMember() | SetRiskLimits() | Clock():
                pass
            case _:
                raise Unsupported(f"it cannot follow the {type_of(command)} at {command.at}")
    if len(instruments) != 1:
        raise Unsupported(f"it trades one instrument, and the flow has orders in {len(instruments)}")
    return steps
