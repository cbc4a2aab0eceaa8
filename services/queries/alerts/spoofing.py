"""Large orders that are withdrawn once the owner's small one on the other side fills, again and again."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count

from domain.matching.order import OTHER_SIDE, Side
from domain.prices import Price
from domain.times import SECOND, nanos_of
from services.queries.alerts.activity import Deal, Display
from services.queries.alerts.alert import Account, Alert, duration_in_words, owner_in_words, span_in_words
from services.queries.alerts.chance import Fills, chance_of_at_least
from services.queries.alerts.thresholds import Thresholds
from services.queries.alerts.withdrawals import Episode, Fill, OwnerOrders, Withdrawal
from services.queries.wording.phrases import counted

_SIZE_STEP = 3
_WINDOWS = 8  # each is half the one before


def spoofing(
    instrument: str,
    displays: list[Display],
    deals: list[Deal],
    tick: Price,
    owner_of: Callable[[Account], str],
    thresholds: Thresholds,
) -> Iterator[Alert]:
    by_owner: dict[str, list[Display]] = defaultdict(list)
    for display in displays:
        by_owner[owner_of(display.account)].append(display)
    fills: dict[str, dict[Side, list[Fill]]] = {
        owner: {"buy": [], "sell": []}
        for owner, own in by_owner.items()
        if sum(each.withdrawn for each in own) >= thresholds.spoof_episodes * thresholds.spoof_size
    }
    if not (fills and deals):
        return
    for deal in deals:
        buyer, seller = owner_of(deal.buyer.account), owner_of(deal.seller.account)
        if buyer != seller and not deal.is_off_book and (buyer in fills or seller in fills):
            time = nanos_of(deal.at)
            if buyer in fills:
                fills[buyer]["buy"].append(Fill(deal, deal.buyer, time))
            if seller in fills:
                fills[seller]["sell"].append(Fill(deal, deal.seller, time))
    traded = nanos_of(deals[0].at), nanos_of(deals[-1].at)
    for owner, own in fills.items():
        if found := _search(OwnerOrders(by_owner[owner], own, tick, thresholds), traded, thresholds):
            yield _alert(instrument, owner, *found)


def _search(
    orders: OwnerOrders, traded: tuple[int, int], thresholds: Thresholds
) -> tuple[list[Episode], int, int, float] | None:
    """It tries ever larger sizes, so that an owner's ordinary orders cannot hide its very large ones."""
    for step in count():
        least = thresholds.spoof_size * _SIZE_STEP**step
        withdrawals = orders.withdrawals(least)
        if len(withdrawals) < thresholds.spoof_episodes:
            break
        episodes = orders.episodes(withdrawals, least)
        if _are_enough(len(episodes), len(withdrawals), thresholds):
            chance = _chance_of(episodes, withdrawals, _ordinary_fills(orders, episodes, traded), thresholds)
            if 100 * chance <= thresholds.spoof_chance_percent:
                return episodes, len(withdrawals), least, chance
    return None


def _are_enough(episodes: int, withdrawals: int, thresholds: Thresholds) -> bool:
    return episodes >= thresholds.spoof_episodes and 100 * episodes >= thresholds.spoof_percent * withdrawals


def _ordinary_fills(
    orders: OwnerOrders, episodes: list[Episode], traded: tuple[int, int]
) -> dict[Side, Fills]:
    served = {fill.deal.seq for episode in episodes for fill in episode.fills}
    return {
        side: Fills([fill.time for fill in fills if fill.deal.seq not in served], *traded)
        for side, fills in orders.fills.items()
    }


def _chance_of(
    episodes: list[Episode], withdrawals: list[Withdrawal], fills: dict[Side, Fills], thresholds: Thresholds
) -> float:
    """The least over several windows: a withdrawal right after a fill says more than one seconds later."""
    windows = [thresholds.spoof_seconds * SECOND >> step for step in range(_WINDOWS)]
    least = 1.0
    for window in windows:
        hits = sum(episode.delay <= window for episode in episodes)
        if not _are_enough(hits, len(withdrawals), thresholds):
            break
        expected = 0.0
        for each in withdrawals:
            _, entered, withdrawn = each.largest
            # A fill counts only while the order stands.
            exposed = min(wide for wide in windows if wide >= min(window, withdrawn - entered))
            expected += fills[OTHER_SIDE[each.side]].chance_within(exposed, withdrawn)
        least = min(least, chance_of_at_least(hits, len(withdrawals), expected))
    return least


def _alert(
    instrument: str, owner: str, episodes: list[Episode], withdrawals: int, least: int, chance: float
) -> Alert:
    layers = [layer for episode in episodes for layer in episode.layers]
    fills = [fill for episode in episodes for fill in episode.fills]
    seqs = {seq for each in layers for seq in (each.order_seq, each.entered_seq, each.until_seq)}
    seqs |= {seq for fill in fills for seq in (fill.party.order_seq, fill.deal.seq)}
    sizes, own = [each.size for each in episodes], [each.own_size for each in episodes]
    most_layers, flips = max(len(each.layers) for each in episodes), sum(each.is_flip for each in episodes)
    odds = f"{chance:.1%}" if chance >= 0.001 else "under 0.1%"
    why = (
        f"{owner_in_words(owner)} withdrew {span_in_words(min(sizes), max(sizes))} contracts"
        + (f", in up to {most_layers} orders at once," if most_layers > 1 else "")
        + f" within {duration_in_words(max(each.delay for each in episodes))} of a fill of its order for "
        f"{span_in_words(min(own), max(own))} on the other side, in {len(episodes):,} of the "
        f"{counted(withdrawals, 'time')} that it withdrew {least:,} or more"
        + (f", and in {flips:,} of those through self-match prevention" if flips else "")
        + f"; the chance that its other fills explain this is {odds}."
    )
    accounts = {layer.account for layer in layers} | {fill.party.account for fill in fills}
    return Alert(
        "spoofing", instrument, owner, accounts, len(episodes), seqs - {0}, episodes[0].book_seq, why
    )
