"""An option's shorts at the day's end. A new one joins the back, and a buy closes the holder's oldest."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from domain.clearing.positions import Holder, Holdings, Lot, holder_of
from domain.clearing.running import Fill, Traded


def shorts_now(before: Holdings, today: Traded, lots_kept: Counter[str], most: int) -> list[Lot]:
    """What is left of a holder's shorts is its latest sales, so only those need be read.

    `lots_kept` counts each member's lots, over all options. Past `most`, the rest of a holder's are one lot.
    """
    lots = []
    for key, position in (before.positions | today.positions).items():
        holder = position.holder
        short = -sum(part.positions[key].quantity for part in (before, today) if key in part.positions)
        for age, sold in _sales(before, today, key, newest_first=True) if short > 0 else ():
            lots_kept[holder.member] += 1
            if lots_kept[holder.member] > most:
                age, sold = next(_sales(before, today, key, newest_first=False))[0], short
            lots.append(Lot(holder, min(sold, short), age))
            if (short := short - sold) <= 0:
                break
    runs = groupby(sorted(lots, key=lambda lot: lot.age), key=lambda lot: lot.holder)
    return [Lot(holder, sum(lot.quantity for lot in run)) for holder, run in runs]


def _sales(before: Holdings, today: Traded, key: str, *, newest_first: bool) -> Iterator[tuple[int, int]]:
    """The age and size of each: a trade id for today's, and below zero for a lot from an earlier day."""
    old, new = before.shorts.get(key, []), today.sales.get(key, {}).items()
    if newest_first:
        yield from reversed(new)
    for lot in reversed(old) if newest_first else old:
        yield lot.age, lot.quantity
    if not newest_first:
        yield from new


def shorts_by_the_tape(before: Holdings, fills: list[Fill]) -> list[Lot]:
    """Edition 1 went through every trade. It left one holder's lots apart if another's had been between."""
    lots = before.oldest_shorts()
    held = Counter({position.holder: position.quantity for position in before.positions.values()})
    for fill in fills:
        if (buyer := holder_of(fill.buyer)) != (seller := holder_of(fill.seller)):
            for holder, quantity in ((buyer, fill.quantity), (seller, -fill.quantity)):
                lots = _changed(lots, holder, max(0, -held[holder] - quantity) - max(0, -held[holder]))
                held[holder] += quantity
    return lots


def _changed(lots: list[Lot], holder: Holder, change: int) -> list[Lot]:
    if change > 0 and lots and lots[-1].holder == holder:
        lots[-1].quantity += change
    elif change > 0:
        lots.append(Lot(holder, change))
    elif change < 0:
        for lot in lots:
            closed = min(lot.quantity, -change) if lot.holder == holder else 0
            lot.quantity -= closed
            change += closed
        return [lot for lot in lots if lot.quantity]
    return lots
