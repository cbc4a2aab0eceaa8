"""At the day's end, its standing trades become cleared positions."""

from collections import Counter

from domain.clearing.events import Cleared, Short, TradesCleared
from domain.clearing.holdings import books_that_fill, last_fill_price
from domain.clearing.positions import Holdings, key_of
from domain.clearing.running import Fill, fills_of
from domain.clearing.shorts import shorts_by_the_tape, shorts_now
from domain.market import Market
from domain.prices import text_of


def clear_trades(market: Market) -> None:
    """Records `trades_cleared` for each instrument that has any."""
    traded = [book for book in market.books.values() if book.day.tape.volume]
    lots_kept: Counter[str] = Counter()
    for instrument in dict.fromkeys(name for book in traded for name in market.delivered_by(book)):
        market.record(_cleared(market, instrument, lots_kept))


def _cleared(market: Market, instrument: str, lots_kept: Counter[str]) -> TradesCleared:
    before, today = (
        market.clearing.holdings.get(instrument) or Holdings(),
        market.registers.traded[instrument],
    )
    dates_shorts = market.books[instrument].contract.may_be_assigned
    if market.edition.clears_running_positions:
        holders = list(today.positions)
        shorts = shorts_now(before, today, lots_kept, market.edition.most_short_lots) if dates_shorts else []
    else:
        fills = _fills_on_the_tapes(market, instrument)
        holders = [key_of(party) for fill in fills for party in (fill.buyer, fill.seller)]
        shorts = shorts_by_the_tape(before, fills) if dates_shorts else []
    in_order = dict.fromkeys([*before.positions, *holders])
    return TradesCleared(
        instrument=instrument,
        trade_date=market.venue.trade_date,
        last_price=text_of(last_fill_price(market, instrument) or 0),
        accounts=tuple(
            Cleared(**line.holder._asdict(), bought=line.bought, sold=line.sold, cost=text_of(line.cost))
            for key in in_order
            if (line := today.positions.get(key))
        ),
        shorts=tuple(Short(**lot.holder._asdict(), quantity=lot.quantity) for lot in shorts),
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
