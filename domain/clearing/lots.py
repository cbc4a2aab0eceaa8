"""Who has held longest: an option's shorts, and the longs of a future that is delivered.

A new lot joins the back, and a trade the other way closes the holder's oldest.
"""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import groupby

from domain.clearing.positions import UNDATED, Holder, Holdings, Lot, holder_of
from domain.clearing.running import Fill, Traded


def lots_now(before: Holdings, today: Traded, lots_kept: Counter[str], most: int) -> list[Lot]:
    """Everyone's, oldest first.

    `lots_kept` counts each member's, over all instruments. Once a member has `most`, each holder's further
    lots are merged into one.
    """
    lots: list[Lot] = []
    for position in (before.positions | today.positions).values() if today.dated else ():
        lots += _lots_of(before, today, position.holder, lots_kept, most)
    runs = groupby(sorted(lots, key=lambda lot: lot.age), key=lambda lot: lot.holder)
    return [Lot(holder, sum(lot.quantity for lot in run)) for holder, run in runs]


def take_oldest(lots: deque[Lot], quantity: int) -> Counter[Holder]:
    """Removes that many contracts from the oldest lots, and says who held them."""
    taken: Counter[Holder] = Counter()
    while quantity:
        lot = lots[0]
        part = min(lot.quantity, quantity)
        taken[lot.holder] += part
        quantity -= part
        lot.quantity -= part
        if not lot.quantity:
            lots.popleft()
    return taken


def pass_lots(
    before: Holdings, today: Traded, giver: Holder, taker: Holder, quantity: int, *, now: int, most: int
) -> None:
    """Moves the giver's oldest lots, with their ages, before a transfer. `now` is the latest age."""
    today.has_transfers = True
    if (left := today.dated * quantity) < 0:
        # Like a trade, this leaves the giver on the dated side if what it gave is then busted.
        opened = today.opened.setdefault(giver.key, {})
        opened[now] = opened.get(now, 0) - left
    elif left:
        kept, gained = (_by_age(before, today, holder, most) for holder in (giver, taker))
        for age in sorted(kept):
            part = min(kept[age], left)
            kept[age] -= part
            gained[age] += part
            left -= part
        for holder, lots in ((giver, kept), (taker, gained)):
            today.opened[holder.key], today.restated[holder.key] = dict(sorted((+lots).items())), True


def _by_age(before: Holdings, today: Traded, holder: Holder, most: int) -> Counter[int]:
    sizes: Counter[int] = Counter()
    for lot in _lots_of(before, today, holder, Counter(), most):
        sizes[lot.age] += lot.quantity
    return sizes


def _lots_of(
    before: Holdings, today: Traded, holder: Holder, lots_kept: Counter[str], most: int
) -> Iterator[Lot]:
    """Newest first. What is left of a position is what it opened last, so only those need be read."""
    key = holder.key
    held = today.dated * sum(
        part.positions[key].quantity for part in (before, today) if key in part.positions
    )
    for age, size in _opened(before, today, key, newest_first=True) if held > 0 else ():
        lots_kept[holder.member] += 1
        if lots_kept[holder.member] > most:
            age, size = next(_opened(before, today, key, newest_first=False))[0], held
        yield Lot(holder, min(size, held), age)
        if (held := held - size) <= 0:
            return
    if held > 0:
        yield Lot(holder, held, UNDATED)


def _opened(before: Holdings, today: Traded, key: str, *, newest_first: bool) -> Iterator[tuple[int, int]]:
    """The age and size of each lot, closed or not."""
    old = [] if key in today.restated else before.lots.get(key, [])
    new = today.opened.get(key, {}).items()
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
