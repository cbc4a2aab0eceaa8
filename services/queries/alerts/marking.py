"""An owner takes most of the settlement window, and moves the price in favour of its larger position."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from operator import attrgetter

from domain.clearing.holdings import instruments_held, positions_in
from domain.market import Market
from domain.matching.book import OrderBook
from domain.money.amounts import CENT, in_words
from domain.money.scenarios import Scenarios
from domain.prices import ONE, Price, round_nearest, text_of
from domain.reporting.equivalents import delta_of, future_equivalent, futures_behind
from domain.rulebook.instruments import read_option
from domain.settlement.working import window_of
from domain.times import MINUTE, Timestamp, shifted
from services.queries.alerts.activity import Deal
from services.queries.alerts.alert import Account, Alert, owner_in_words
from services.queries.alerts.thresholds import Thresholds

_LEAD_UP = 5 * MINUTE


def marking_the_close(
    market: Market,
    book: OrderBook,
    deals: list[Deal],
    owner_of: Callable[[Account], str],
    thresholds: Thresholds,
) -> Iterator[Alert]:
    """The market is as it stands before the day's end clears and settles it."""
    if book.contract.settles_from != "trades":
        return
    window, spec = window_of(market, book), market.product_of(book).spec
    start = bisect_left(deals, window.since, key=attrgetter("at"))
    inside = [deal for deal in deals[start:] if deal.at < window.until and not deal.is_off_book]
    if not (totals := book.day.tape.totals(window)).volume:
        return
    average = round_nearest(totals.value // totals.volume, spec.tick)
    for owner, bought in _bought(inside, owner_of).items():
        if 100 * abs(bought) <= thresholds.close_percent * totals.volume:
            continue
        sign, least = 1 if bought > 0 else -1, thresholds.close_ticks * spec.tick
        earlier = _prices_before(book, deals[:start], window.since, sign, owner, owner_of)
        if not (found := next((each for each in earlier if sign * (average - each[0]) >= least), None)):
            continue
        before, place = found
        since = [*(deal for deal in deals[place:start] if not deal.is_off_book), *deals[start:]]
        held = _exposure(market, book.instrument, owner, owner_of) - _bought(since, owner_of)[owner] * ONE
        if sign * held <= sign * bought * ONE:
            continue
        parties = ((deal, deal.buyer if sign > 0 else deal.seller) for deal in inside)
        own = [(deal.seq, party.account) for deal, party in parties if owner_of(party.account) == owner]
        gain = round_nearest(abs(held * (average - before)) // ONE * spec.point_value, CENT)
        verb, position = ("bought", "long") if sign > 0 else ("sold", "short")
        why = (
            f"{owner_in_words(owner)} {verb} {abs(bought):,} of the settlement window's {totals.volume:,} "
            f"contracts, and the price went from {text_of(before)} to an average of {text_of(average)}; "
            f"it was already {position} {round(abs(held) / ONE):,}, "
            f"which gains {in_words(gain, spec.currency)}."
        )
        seqs, accounts = {seq for seq, _ in own}, {account for _, account in own}
        yield Alert("marking_the_close", book.instrument, owner, accounts, 1, seqs, min(seqs) - 1, why)


def _prices_before(
    book: OrderBook,
    deals: list[Deal],
    window_began: Timestamp,
    sign: int,
    owner: str,
    owner_of: Callable[[Account], str],
) -> Iterator[tuple[Price, int]]:
    """The prices that the owner may have moved it from, latest first, each with the place of the next trade.

    It may have begun to push before the window, so this goes back through its last trades on that side.
    """
    since = shifted(window_began, -_LEAD_UP)
    for place in reversed(range(len(deals))):
        if not (deal := deals[place]).is_off_book:
            yield deal.price, place + 1
            if deal.at < since or owner_of((deal.buyer if sign > 0 else deal.seller).account) != owner:
                return
    if (settlement := book.day.previous_settlement) is not None:
        yield settlement, 0


def _bought(deals: list[Deal], owner_of: Callable[[Account], str]) -> Counter[str]:
    """Net, by owner."""
    bought: Counter[str] = Counter()
    for deal in deals:
        bought[owner_of(deal.buyer.account)] += deal.quantity
        bought[owner_of(deal.seller.account)] -= deal.quantity
    return bought


def _exposure(market: Market, instrument: str, owner: str, owner_of: Callable[[Account], str]) -> int:
    """In billionths of that contract. A future's counts its minis, and its options at their delta."""
    target = None if read_option(instrument) else future_equivalent(market, instrument)
    scenarios, total = Scenarios(market, market.venue.trade_date), 0
    for name in instruments_held(market) if target else [instrument]:
        size = ONE
        if target and name != instrument:
            behind = (
                (future_equivalent(market, f), ratio) for f, ratio in futures_behind(market, name).items()
            )
            size = sum(
                ONE * each.size * ratio // target.size
                for each, ratio in behind
                if each.future == target.future
            )
        positions = (position for part in positions_in(market, name) for position in part.values())
        if size and (held := sum(each.quantity for each in positions if owner_of(each.holder[:2]) == owner)):
            option = read_option(name) if target else None
            total += held * size * (delta_of(market, scenarios, option) if option else ONE) // ONE
    return total
