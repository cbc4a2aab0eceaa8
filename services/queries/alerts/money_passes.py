"""CME Rule 432.G: two owners trade back and forth in a quiet contract, and one gains what the other loses."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import NamedTuple

from domain.money.amounts import in_words
from domain.prices import Price
from domain.rulebook.spec import Spec
from domain.times import SECOND, shifted
from services.queries.alerts.activity import Deal, Party
from services.queries.alerts.alert import Account, Alert, owner_in_words
from services.queries.alerts.thresholds import Thresholds
from services.queries.wording.phrases import counted

_FLAT = 10  # what is left between them is at most a tenth of what went back and forth
_MEETINGS = 4  # a lone round trip with trades at so many moments may take any time
_at, _seq = attrgetter("at"), attrgetter("seq")

Leg = tuple[Deal, int]  # with 1 if the first of the two owners bought, or else -1


class RoundTrip(NamedTuple):
    legs: list[Leg]
    quantity: int
    gain: Price  # the first owner's: price times quantity


def money_passes(
    instrument: str, deals: list[Deal], spec: Spec, owner_of: Callable[[Account], str], thresholds: Thresholds
) -> Iterator[Alert]:
    by_pair: dict[tuple[str, str], list[Leg]] = defaultdict(list)
    for deal in deals:
        if deal.is_implied:  # a spread order chose no price for this leg, and its other leg offsets it
            continue
        buyer, seller = owner_of(deal.buyer.account), owner_of(deal.seller.account)
        if buyer < seller:
            by_pair[buyer, seller].append((deal, 1))
        elif seller < buyer:
            by_pair[seller, buyer].append((deal, -1))
    for pair, legs in by_pair.items():
        left = sum(sign * deal.quantity for deal, sign in legs)
        if 2 * _FLAT * abs(left) > sum(deal.quantity for deal, _ in legs):
            continue
        trips = [trip for trip in _round_trips(legs) if not _is_market_making(trip)]
        if _move_money(trips, spec.tick, thresholds):
            theirs = {deal.seq: (deal, sign) for trip in trips for deal, sign in trip.legs}
            around = _trades_around([deal for deal, _ in theirs.values()], deals, thresholds.pass_seconds)
            is_quiet = 100 * len(theirs) >= thresholds.pass_percent * around
            if is_quiet and not _follow_the_market(trips, deals, {deal.seq for deal, _ in legs}):
                yield from _alerts(instrument, spec, pair, trips, list(theirs.values()), around)


def _round_trips(legs: list[Leg]) -> Iterator[RoundTrip]:
    """Each ends when the two are flat with each other. The last may be nearly so."""
    current: list[Leg] = []
    held = opened = cash = 0
    for place, (deal, sign) in enumerate(legs, 1):
        current.append((deal, sign))
        closed = min(deal.quantity, abs(held)) if sign * held < 0 else 0
        moved = closed or deal.quantity
        held, cash, opened = held + sign * moved, cash - sign * moved * deal.price, opened + moved - closed
        if not held or (place == len(legs) and closed):
            quantity = opened - abs(held)
            yield RoundTrip(current, quantity, (cash + held * deal.price) * quantity // opened)
            opened = deal.quantity - moved  # a trade that goes beyond flat also begins the next
            current, held, cash = [(deal, sign)] * bool(opened), sign * opened, -sign * opened * deal.price


def _party(leg: Leg, whose: int) -> Party:
    """`whose` is 1 for the first owner, and -1 for the second."""
    deal, sign = leg
    return deal.buyer if sign == whose else deal.seller


def _is_market_making(trip: RoundTrip) -> bool:
    """The gainer was resting on both sides throughout, and earned its spread."""
    return all(_party(leg, 1 if trip.gain > 0 else -1).was_on_both_sides for leg in trip.legs)


def _move_money(trips: list[RoundTrip], tick: Price, thresholds: Thresholds) -> bool:
    if not trips:
        return False
    if len(trips) == 1:  # two owners may meet twice in a day by chance
        times = {deal.at for deal, _ in trips[0].legs}
        if len(times) < _MEETINGS and max(times) > shifted(min(times), thresholds.pass_seconds * SECOND):
            return False
    gain = abs(sum(trip.gain for trip in trips))
    is_one_way = 2 * gain >= sum(abs(trip.gain) for trip in trips)
    return is_one_way and gain >= thresholds.pass_ticks * tick * sum(trip.quantity for trip in trips)


def _follow_the_market(trips: list[RoundTrip], deals: list[Deal], theirs: set[int]) -> bool:
    """Whether the prices of other trades moved enough, during the round trips, to explain half the gain."""
    explained = 0
    for trip in trips:
        (first, sign), (last, _) = trip.legs[0], trip.legs[-1]
        start, end = bisect_left(deals, first.seq, key=_seq), bisect_left(deals, last.seq, key=_seq)
        during = deals[max(start - 1, 0) : end]  # with the price that they began from
        if prices := [deal.price for deal in during if deal.seq not in theirs and not deal.is_off_book]:
            explained += sign * (prices[-1] - prices[0]) * trip.quantity
    gain = sum(trip.gain for trip in trips)
    return 2 * (explained if gain > 0 else -explained) >= abs(gain)


def _trades_around(theirs: list[Deal], deals: list[Deal], seconds: int) -> int:
    """How many trades there were within that many seconds of theirs, including their own."""
    total = reached = 0
    for deal in theirs:
        start = max(reached, bisect_left(deals, shifted(deal.at, -seconds * SECOND), key=_at))
        reached = bisect_right(deals, shifted(deal.at, seconds * SECOND), key=_at)
        total += reached - start
    return total


def _alerts(
    instrument: str, spec: Spec, pair: tuple[str, str], trips: list[RoundTrip], legs: list[Leg], around: int
) -> Iterator[Alert]:
    gain, quantity = sum(trip.gain for trip in trips), sum(trip.quantity for trip in trips)
    gainer, loser = pair if gain > 0 else reversed(pair)
    amount = in_words(abs(gain) * spec.point_value, spec.currency)
    why = (
        f"{owner_in_words(gainer)} gained {amount} from {owner_in_words(loser)} in "
        f"{counted(len(trips), 'round trip')} of {counted(quantity, 'contract')} in all, or "
        f"{abs(gain) / quantity / spec.tick:,.1f} ticks a contract; they made {len(legs):,} of the "
        f"{counted(around, 'trade')} around that time."
    )
    seqs = {deal.seq for deal, _ in legs}
    for owner, whose in zip(pair, (1, -1), strict=True):
        accounts = {_party(leg, whose).account for leg in legs}
        yield Alert("money_pass", instrument, owner, accounts, len(trips), seqs, min(seqs) - 1, why)
