"""The commands that are measured: real or generated orders, in a product with bands and limits."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median_low

from msgspec.structs import replace

from domain.listing.commands import ListContract
from domain.matching.commands import PlaceOrder
from domain.messages import Command
from domain.prices import ONE, price_of, text_of
from domain.risk.commands import SetRiskLimits
from domain.rulebook.defining import DefineProduct
from domain.times import BEFORE_ALL
from domain.venue.commands import RegisterMember
from infrastructure.errors import BadInput
from infrastructure.input.command_file import read_command_file

REAL_FLOW = Path(__file__).resolve().parents[2] / "shared/data/cme-es-orders.jsonl"

BAND = "100"
MOST = 10_000_000  # for each risk limit


def read_flow(path: Path) -> list[Command]:
    file = read_command_file(path)
    if not file.commands:
        raise BadInput(f"{file.path} has no commands")
    file.continue_from(BEFORE_ALL)
    return file.commands


def with_limits(commands: Sequence[Command]) -> list[Command]:
    """Switches on every check, each so wide that it refuses nothing: pyorderbook must trade the same."""
    return list(_with_limits(commands))


def _with_limits(commands: Sequence[Command]) -> Iterator[Command]:
    prices = [price_of(each.price) for each in commands if isinstance(each, PlaceOrder) and each.price]
    settlement = median_low(prices)
    for command in commands:
        match command:
            case DefineProduct():
                limits = {"dynamic_limit": BAND, "daily_limits": [text_of(settlement - ONE)]}
                yield replace(command, terms=command.terms | limits)
            case ListContract():
                yield replace(command, settlement=text_of(settlement))
            case RegisterMember():
                yield command
                yield SetRiskLimits(
                    at=command.at,
                    sender=command.sender,
                    member=command.member,
                    largest_order=MOST,
                    open_orders=MOST,
                    position_limit=MOST,
                )
            case _:
                yield command
