"""Before a trade: an order that raises its cash account's margin must be covered."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from domain.implied.depth import implied_reach
from domain.matching.conditions import furthest_price
from domain.matching.order import Side
from domain.messages import Refusal
from domain.money.accounts import Cash, Line, Standing
from domain.money.amounts import Money, in_words
from domain.money.funds import Funds, InstrumentFunds, funds_of
from domain.money.margin import Holding, initial_of, work_out
from domain.money.order_prices import OrderPrices
from domain.money.valuation import Valuation
from domain.prices import Price

if TYPE_CHECKING:
    from domain.matching.stages import Entry

_STEPS_FOR_A_HOLDING: Final = 20  # in the scenarios


def check_funds(entry: Entry) -> None:
    funds = funds_of(entry.market)
    instrument = entry.book.bids.funds or funds.instrument(entry.book.instrument)  # a trial's book has none
    cash = funds.cash(entry.name, entry.capacity)
    if not _is_plainly_covered(entry, instrument, cash):
        _check_closely(entry, funds, instrument, cash, cash.standing())


def _is_plainly_covered(entry: Entry, instrument: InstrumentFunds, cash: Cash) -> bool:
    """Whether funds cover the entry even with no offsets. Most orders pass this, and need no scenarios."""
    valuation = instrument.valuation()
    mark, most = valuation.mark(), 0
    for each in entry.sides:
        if (price := each.price) is None:
            return False
        loss = 0 if mark is None else price - mark if each.side == "buy" else mark - price
        most += (each.quantity - each.filled) * (valuation.most_margin + max(loss, 0))
    return valuation.dollars(most) <= cash.spare_dollars()


def _check_closely(
    entry: Entry, funds: Funds, instrument: InstrumentFunds, cash: Cash, standing: Standing
) -> None:
    line = instrument.line(entry.name, entry.account, entry.capacity)
    entry.market.steps += _STEPS_FOR_A_HOLDING * len(line.account.holdings()) + standing.instruments
    before = cash.margin(standing)
    prices = [
        _worst_price(entry, each.side) if each.price is None and each.stop_price is None else each.price
        for each in entry.sides
    ]
    _suppose(entry, instrument, line, prices, 1)
    try:
        after = cash.margin(cash.standing())
        if after <= before or after <= standing.cover:
            return
        if _frees_more_than_it_loses(entry, funds, line):
            return
    finally:
        _suppose(entry, instrument, line, prices, -1)
    ledger = entry.market.ledger
    raise Refusal(
        "insufficient_funds", _shortfall(entry, standing, before, after, ledger.currency if ledger else "")
    )


def _suppose(
    entry: Entry, instrument: InstrumentFunds, line: Line, prices: list[Price | None], sign: int
) -> None:
    """Counts the entry in place of what it replaces. With the sign -1, it undoes that."""
    for order in entry.replaced:
        instrument.count(order, -sign * order.remaining)
    for each, price in zip(entry.sides, prices, strict=True):
        instrument.add_order(
            line, each.side == "buy", price, each.stop_price, sign * (each.quantity - each.filled)
        )


def _worst_price(entry: Entry, side: Side) -> Price | None:
    """For a market order: the dynamic or the daily limit, or with neither, as far as the book takes it."""
    furthest = furthest_price(entry.book, entry.conditions, side)
    return _reach_in_the_book(entry, side) if furthest is None else furthest


def _reach_in_the_book(entry: Entry, side: Side) -> Price | None:
    opposite, price = entry.book.opposite[side], None
    own = opposite.working.get(entry.name)  # self-match prevention may cancel those, and take it further
    wanted = entry.sides[0].quantity + (own.quantity if own else 0)
    for level in opposite.levels_within(furthest_price(entry.book, entry.conditions, side)):
        entry.market.steps += 1
        price, wanted = level.price, wanted - level.shown  # or a refusal would give away hidden size
        if wanted <= 0:
            return price
    if not entry.conditions.is_implied:
        return price
    implied = implied_reach(entry.market, entry.book, side, entry.sides[0].quantity)
    return (max if side == "buy" else min)(
        [each for each in (price, implied) if each is not None], default=None
    )


def _frees_more_than_it_loses(entry: Entry, funds: Funds, line: Line) -> bool:
    """Whether a closing order frees more margin than it loses, so a member under a call can get out."""
    if len(entry.sides) > 1 or line.total.instrument.payout:
        return False
    order = entry.sides[0]
    sign, on_its_side = (1, line.buys) if order.side == "buy" else (-1, line.sells)
    for leg, ratio in entry.market.delivered_by(entry.book).items():
        held, change = (
            funds.instrument(leg).line(entry.name, entry.account, entry.capacity).held,
            sign * ratio * on_its_side,
        )
        if held * change >= 0 or abs(change) > abs(held):
            return False
    quantity = order.quantity - order.filled
    # Its other closing orders may be filled as well, and two that each lower margin can together raise it.
    freed = min(
        [
            _margin_after(entry, line, sign * (on_its_side - quantity), with_orders)
            - _margin_after(entry, line, sign * on_its_side, with_orders)
            for with_orders in (False, True)
        ]
    )
    loss = _own_loss(entry, line.total.instrument.valuation(), sign, quantity)
    return freed >= 0 and (loss <= 0 or loss < freed)


def _own_loss(entry: Entry, valuation: Valuation, sign: int, quantity: int) -> Money:
    """The whole order's loss against the mark, and not only what an amendment adds."""
    order, mark = entry.sides[0], valuation.mark()
    if mark is None:
        return 0
    if order.price is None and order.stop_price is not None:
        alone = OrderPrices(sign)
        alone.add(order.stop_price, quantity)
        return valuation.stops_loss(alone, mark) * valuation.point_value
    # For a market order, the book says how far it would really go.
    price = _reach_in_the_book(entry, order.side) if order.price is None else order.price
    return 0 if price is None else quantity * sign * (price - mark) * valuation.point_value


def _margin_after(entry: Entry, line: Line, bought: int, with_orders: bool) -> Money:
    """For the account's positions if it bought that many: alone, or with its orders in other instruments."""
    ratios, holdings = entry.market.delivered_by(entry.book), []
    for name, each in line.account.lines.items():
        buys, sells = (each.buys, each.sells) if with_orders and each is not line else (0, 0)
        if each.held or buys or sells:
            held = each.held + bought * ratios.get(name, 0)
            holdings.append(Holding(each.total.instrument.valuation().risks, held, buys, sells))
    return initial_of(work_out(holdings))


def _shortfall(entry: Entry, standing: Standing, before: Money, after: Money, currency: str) -> str:
    parts = [f"balance and credit {in_words(standing.funds, currency)}"]
    if standing.fees:
        parts.append(f"fees {in_words(standing.fees, currency)}")
    if standing.gain < 0:
        parts.append(f"the day's loss {in_words(-standing.gain, currency)}")
    whose = "customer" if entry.capacity == "customer" else "house"
    return (
        f"This would raise {entry.name}'s {whose} margin from "
        f"{in_words(before, currency)} to {in_words(after, currency)}, and there is "
        f"{in_words(standing.cover, currency)} to cover it ({', less '.join(parts)})"
    )
