"""What a position was opened at, and what it has gained. The oldest contracts are closed first.

Clearing forgets a fill's price at the day's mark, so this goes back to the member's fills.
"""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeVar

from msgspec.structs import asdict

from domain.matching.order import Capacity
from domain.matching.tape import Leg
from domain.money.amounts import MoneyText, money_of, money_text
from domain.prices import Price, PriceText, price_of, text_of
from services.queries.history.member_history import Fill, MemberPage, Place, Settlement
from services.queries.history.positions import PositionLine

T = TypeVar("T")
Key = tuple[str, str, Capacity]  # an instrument, and the account that holds it
PointValue = Callable[[str], Price]

DAYS = 92  # an older position counts from its mark then
MOST_EARLIER = 10_000  # fills, or marks, in those days. With more, positions count from their last mark
MOST_TODAY = 2000  # fills


class ProfitLine(PositionLine, frozen=True, kw_only=True):
    average_price: PriceText | None = None  # of the contracts that are open
    open_profit: MoneyText | None = None  # theirs, at `price`
    closed_profit: MoneyText | None = None  # of those closed on this trade date


class Lot(NamedTuple):
    quantity: int  # below zero is short
    price: Price


class Held(NamedTuple):
    lots: tuple[Lot, ...] = ()
    value: Price = 0  # its quantity times its last mark
    closed: Price = 0  # gained that day, in points


async def carried_over(earlier: MemberPage, point_value: PointValue) -> dict[Key, Held]:
    """The positions as the last of those days left them."""
    if not (marks := await _all(earlier, MemberPage.settlements, MOST_EARLIER)):
        return {}
    if (fills := await _all(earlier, MemberPage.fills, MOST_EARLIER)) is None:
        return {}
    held: dict[Key, Held] = {}
    moves = _moves_in(fills)
    for mark in marks:
        key = _key_of(mark)
        days_moves = moves.pop((mark.trade_date, key), [])
        held[key] = _after_a_day(held.get(key, Held()), days_moves, mark, point_value(mark.instrument))
        if not mark.quantity or mark.status == "closed_out":
            del held[key]
    return held


async def with_profit(
    lines: list[PositionLine], carried: dict[Key, Held], today: MemberPage, point_value: PointValue
) -> list[ProfitLine]:
    if (fills := await _all(today, MemberPage.fills, MOST_TODAY)) is None:
        return [ProfitLine(**asdict(line)) for line in lines]
    moves = _moves_in(fills)

    def view(line: PositionLine) -> ProfitLine:
        key, worth = _key_of(line), point_value(line.instrument)
        held = _after_a_day(carried.get(key, Held()), moves[line.trade_date, key], line, worth)
        cost = _cost_of(held.lots)
        return ProfitLine(
            **asdict(line),
            average_price=text_of(round(Fraction(cost, line.quantity))) if line.quantity else None,
            open_profit=money_text((held.value - cost) * worth),
            closed_profit=money_text(held.closed * worth),
        )

    return list(map(view, lines))


def _after_a_day(held: Held, fills: list[Lot], end: Settlement | PositionLine, point_value: Price) -> Held:
    """The lots after one more day.

    Any change that the fills do not explain is an exercise, a delivery or a transfer. Its price is inferred
    from the day's variation.
    """
    value = end.quantity * price_of(end.price)
    if others := end.quantity - sum(lot.quantity for lot in (*held.lots, *fills)):
        paid = value - held.value - Fraction(money_of(end.variation), point_value)
        other = Lot(others, round((paid - _cost_of(fills)) / others))
        fills = [*fills, other] if held.lots else [other, *fills]
    lots, first, closed = list(held.lots), 0, 0
    for quantity, price in fills:
        while first < len(lots) and quantity * (oldest := lots[first]).quantity < 0:
            taken = min(oldest.quantity, -quantity, key=abs)
            closed += taken * (price - oldest.price)
            quantity += taken
            lots[first] = Lot(oldest.quantity - taken, oldest.price)
            first += not lots[first].quantity
        if quantity:
            lots.append(Lot(quantity, price))
    return Held(tuple(lots[first:]), value, closed)


def _moves_in(fills: list[Fill]) -> dict[tuple[date, Key], list[Lot]]:
    moves = defaultdict(list)
    for fill in fills:
        if fill.price is not None:
            own = Leg(fill.instrument, fill.quantity * (1 if fill.side == "buy" else -1), fill.price)
            for leg in fill.legs or [own]:
                key = leg.instrument, fill.account, fill.capacity
                moves[fill.trade_date, key].append(Lot(leg.quantity, price_of(leg.price)))
    return moves


def _key_of(line: Settlement | PositionLine) -> Key:
    return line.instrument, line.account, line.capacity


def _cost_of(lots: Iterable[Lot]) -> Price:
    return sum(lot.quantity * lot.price for lot in lots)


async def _all(
    page: MemberPage, read: Callable[[MemberPage], Awaitable[tuple[list[T], Place | None]]], most: int
) -> list[T] | None:
    """None if there are more than that."""
    items: list[T] = []
    while len(items) < most:
        found, more = await read(page)
        items += found
        if more is None:
            return items
        page = replace(page, after=more)
    return None
