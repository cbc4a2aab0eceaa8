"""At the day's end, the trades that stand become cleared positions."""

from collections import Counter, defaultdict

from domain.clearing.events import Cleared, Dated, TradesCleared
from domain.clearing.holdings import books_that_fill, last_price
from domain.clearing.lots import lots_now, shorts_by_the_tape
from domain.clearing.positions import Holdings, key_of
from domain.clearing.running import Fill, fills_of
from domain.market import Market
from domain.prices import text_of

LotsKept = defaultdict[int, Counter[str]]  # by side, then by member


def clear_trades(market: Market) -> None:
    """Records `trades_cleared` for each instrument that has any, or whose lots a transfer has moved."""
    traded = [book for book in market.books.values() if book.day.tape.volume]
    lots_kept: LotsKept = defaultdict(Counter)
    for instrument in dict.fromkeys(name for book in traded for name in market.delivered_by(book)):
        market.record(_cleared(market, instrument, lots_kept))
    date_transfers(market, list(market.registers.traded), lots_kept)


def date_transfers(market: Market, instruments: list[str], lots_kept: LotsKept | None = None) -> None:
    """Records `trades_cleared` where a transfer has moved dated lots, and no trade of today stands."""
    lots_kept = defaultdict(Counter) if lots_kept is None else lots_kept
    for name in instruments:
        today = market.registers.traded.get(name)
        if today and today.has_transfers and (today.dated or market.clearing.holdings[name].lots):
            market.record(_cleared(market, name, lots_kept))


def _cleared(market: Market, instrument: str, lots_kept: LotsKept) -> TradesCleared:
    before, today = (
        market.clearing.holdings.get(instrument) or Holdings(),
        market.registers.traded[instrument],
    )
    if market.edition.clears_running_positions or today.has_transfers or today.dated > 0:
        holders = list(today.positions)
        lots = lots_now(before, today, lots_kept[today.dated], market.edition.most_lots)
    else:
        fills = _fills_on_the_tapes(market, instrument)
        holders = [key_of(party) for fill in fills for party in (fill.buyer, fill.seller)]
        lots = shorts_by_the_tape(before, fills) if today.dated else []
    dated = tuple(Dated(**lot.holder._asdict(), quantity=lot.quantity) for lot in lots)
    in_order = dict.fromkeys([*before.positions, *holders])
    return TradesCleared(
        instrument=instrument,
        trade_date=market.venue.trade_date,
        last_price=text_of(last_price(market, instrument) or 0),
        accounts=tuple(
            Cleared(**line.holder._asdict(), bought=line.bought, sold=line.sold, cost=text_of(line.cost))
            for key in in_order
            if (line := today.positions.get(key))
        ),
        shorts=dated if today.dated < 0 else (),
        longs=dated if today.dated > 0 else (),
    )


def _fills_on_the_tapes(market: Market, instrument: str) -> list[Fill]:
    fills = (
        fill
        for book in books_that_fill(market, instrument)
        for trade in book.day.standing()
        for fill in fills_of(book.instrument, trade)
        if fill.instrument == instrument
    )
    return sorted(fills, key=lambda fill: fill.trade_id)
