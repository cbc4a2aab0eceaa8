"""One trade: who met whom, why at that price, and what became of it."""

from collections.abc import Iterator

from domain.error_trades.events import TradeDecided
from domain.market import Market
from domain.matching.auction import AuctionHeld
from domain.matching.book import OrderBook
from domain.matching.events import OrderAccepted, OrderAmended, QuoteAccepted, StopTriggered, Trade
from domain.matching.order import Order
from domain.messages import Command, Event
from domain.rulebook.calendar import Calendar
from domain.sessions.halts import Resume, TradingResumed
from infrastructure.errors import BadInput
from infrastructure.postgres.index import Index
from infrastructure.postgres.log import Log
from services.engine.causes import was_asked_for
from services.queries.explain.context import market_before, the_book, the_rules
from services.queries.explain.story import (
    Story,
    customer_type,
    in_brackets,
    sent_by,
    sentence,
    when,
    when_and_who,
)
from services.queries.explain.trade_implied import ImpliedMatch
from services.queries.explain.trade_split import replay_to
from services.queries.history.orders import is_about
from services.queries.history.reviews import Review, reviews_of
from services.queries.history.stored_causes import causes_of, decision_around
from services.queries.wording.phrases import OFF_BOOK, legs_in_words, outcome_in_words

Arrival = OrderAccepted | QuoteAccepted | OrderAmended | StopTriggered

_ARRIVALS: dict[type[Event], str] = {
    OrderAccepted: "arrived",
    QuoteAccepted: "arrived as a quote",
    OrderAmended: "was amended",
    StopTriggered: "was triggered as a stop",
}


async def explain_trade(log: Log, trade_id: int) -> Story:
    index = Index(log, await log.last_seq())
    trade = await index.trade(trade_id)
    if trade is None:
        raise BadInput(f"There is no trade {trade_id} in the log")
    if trade.implied_by:
        return await _explain_implied(index, trade)
    auction = None if trade.aggressor or trade.off_book else await _auction_of(index, trade)
    decision = await decision_around(log, (auction or trade).seq)
    causes = {event.seq: cause for event, cause in await causes_of(log, decision)}
    earlier = [e for e in decision.messages if isinstance(e, Event) and e.seq < trade.seq]
    start = auction or next(e for e in reversed(earlier) if isinstance(e, Arrival) and _set_off(e, trade))
    market = await market_before(log, start)
    calendar, book = market.venue.calendar, market.books[trade.instrument]
    if isinstance(start, AuctionHeld):
        how, before = _in_an_auction(calendar, start, decision.command, earlier), "the auction"
    elif trade.off_book:
        how, before = await _off_book(log, calendar, book, trade, start), "the second submission"
    else:
        sender = _who_sent(calendar, start, causes[start.seq], decision.command)
        how, before = _on_arrival(market, trade, start, sender), "/".join(_incoming(trade))
    the_book_then, the_rules_then = (
        list(the_book(book)),
        list(the_rules(market, book, off_book=bool(trade.off_book))),
    )
    sharing = await replay_to(log, book, market.product_of(book).spec, start.seq - 1, trade)
    legs = [f"It gave the buyer {legs_in_words(trade.legs)}."] if trade.legs else []
    sections = {
        "What happened": [_parties(market, trade), *how, *legs],
        "How it was shared": list(sharing.lines(trade)) if sharing else [],
        f"The book that {before} found, at seq {start.seq}": the_book_then,
        "The rules": the_rules_then,
    }
    return await _story(index, calendar, trade, sections)


async def _explain_implied(index: Index, trade: Trade) -> Story:
    log, decision = index.log, await decision_around(index.log, trade.seq)
    events = [event for event in decision.messages if isinstance(event, Event)]
    match = ImpliedMatch(trade, events)
    market = await market_before(log, first := match.trades[0])
    calendar, name = market.venue.calendar, "/".join(match.incoming)
    arrivals = [e for e in events if isinstance(e, Arrival) and e.seq < first.seq and e.at == first.at]
    if arrival := next((e for e in reversed(arrivals) if is_about(e, *match.incoming)), None):
        cause = next(cause for event, cause in await causes_of(log, decision) if event.seq == arrival.seq)
        how = _arrived(calendar, name, arrival, _who_sent(calendar, arrival, cause, decision.command))
    else:
        how = f"{name} was resting, and traded as if it were incoming once its legs' prices had crossed it."
    sections = {
        "What happened": [
            _parties(market, trade),
            f"It is one leg of a match implied by {trade.implied_by}.",
            how,
        ],
        "The match": list(match.lines(market)),
    }
    for instrument in (match.fill.instrument, *(leg.instrument for leg in match.fill.legs)):
        sections[f"{instrument}, just before seq {first.seq}"] = list(the_book(market.books[instrument]))
    sections["The rules"] = list(the_rules(market, market.books[trade.instrument]))
    return await _story(index, calendar, trade, sections)


async def _story(index: Index, calendar: Calendar, trade: Trade, sections: dict[str, list[str]]) -> Story:
    reviews = await reviews_of(index, calendar, {trade.buy_member, trade.sell_member}, [trade])
    afterwards = [f"{await when_and_who(index.log, calendar, e)}: {_review_in_words(e)}" for e in reviews]
    correction = correction_in_words(next((e for e in reviews if isinstance(e, TradeDecided)), None))
    size = f"{trade.quantity} {trade.instrument} at {trade.price}"
    later = f", later {correction}" if correction else ""
    story = Story(f"Trade {trade.trade_id}: {size}, {when(calendar, trade)}{later}")
    for heading, lines in sections.items():
        story.add(heading, lines)
    story.add("Afterwards", afterwards or ["It has not been reported or reviewed."])
    return story


async def _auction_of(index: Index, trade: Trade) -> AuctionHeld:
    """One that goes in slices may have begun under an earlier command."""
    first = await index.trade(trade.first_trade_id) or trade
    auction = await index.log.event(first.seq - 1)
    assert isinstance(auction, AuctionHeld), "an auction's first trade follows it at once"
    return auction


def _set_off(arrival: Arrival, trade: Trade) -> bool:
    """An off-book trade follows its second submission at once."""
    return trade.off_book is not None or is_about(arrival, *_incoming(trade))


async def _off_book(
    log: Log, calendar: Calendar, book: OrderBook, trade: Trade, second: Arrival
) -> list[str]:
    """From the book just before the second submission."""
    first = book.bids.find(trade.buy_member, trade.buy_id) or book.asks.order(
        trade.sell_member, trade.sell_id
    )
    sent = [await when_and_who(log, calendar, event) for event in (await log.event(first.priority), second)]
    return [
        f"They agreed it away from the book, as {OFF_BOOK[trade.off_book or '']} ({trade.rule}).",
        f"{first.member}/{first.id} was submitted at {sent[0]}.",
        f"{second.member}/{second.id} matched it at {sent[1]}.",
        "It counts in volume and positions, and sets no last price, range or settlement.",
    ]


def _incoming(trade: Trade) -> tuple[str, str]:
    return trade.party(trade.aggressor or "sell")


def _parties(market: Market, trade: Trade) -> str:
    """From the books just before the trade."""
    return f"{_party(trade.order_in(market, 'buy'))} bought from {_party(trade.order_in(market, 'sell'))}."


def _party(order: Order) -> str:
    details = [f"{order.capacity} account {order.account}", *customer_type(order.cti)]
    if order.operator:
        details.append(f"operator {order.operator}")
    return f"{order.member}/{order.id}{in_brackets(details)}"


def _in_an_auction(
    calendar: Calendar, auction: AuctionHeld, command: Command, earlier: list[Event]
) -> list[str]:
    lines = [
        f"It was part of an auction in which {auction.quantity} traded at {auction.price} ({auction.rule}).",
        "No other price within the daily limits would have traded more.",
    ]
    # A resume first fires the timers that are due, and an auction of theirs is not its doing.
    if isinstance(command, Resume) and any(isinstance(event, TradingResumed) for event in earlier):
        lines.append(
            f"The auction followed a resume, {sent_by(calendar, command)}: {sentence(command.reason)}"
        )
    return lines


def _on_arrival(market: Market, trade: Trade, arrival: Arrival, sender: str) -> list[str]:
    spec = market.product_of(market.books[trade.instrument]).spec
    at_its_own = isinstance(arrival, QuoteAccepted) and spec.crossing_quotes == "lock_at_quote_price"
    whose = f"the quote's own ({trade.rule})" if at_its_own else "the resting order's"
    return [
        _arrived(market.venue.calendar, "/".join(_incoming(trade)), arrival, sender),
        f"The price is {whose}.",
    ]


def _arrived(calendar: Calendar, name: str, arrival: Arrival, sender: str) -> str:
    return (
        f"{name} was the incoming order. It {_ARRIVALS[type(arrival)]} at {when(calendar, arrival)}{sender}."
    )


def _who_sent(calendar: Calendar, arrival: Arrival, cause: Command | None, in_hand: Command) -> str:
    if not (cause and was_asked_for(arrival)):
        return ""
    held = "" if cause is in_hand else " and held until the auction window ended"
    return f", {sent_by(calendar, cause)}{held}"


def correction_in_words(decision: TradeDecided | None) -> str:
    """Empty if the trade stands as it was printed."""
    return outcome_in_words(decision) if decision and decision.outcome != "uphold" else ""


def _review_in_words(event: Review) -> str:
    if isinstance(event, TradeDecided):
        return decision_in_words(event)
    reason = f": {event.reason}" if event.reason else ""
    return sentence(f"{event.member} reported trade {event.trade_id} as an error{reason}")


def decision_in_words(decision: TradeDecided) -> str:
    return " ".join(_decision(decision))


def _decision(e: TradeDecided) -> Iterator[str]:
    yield f"Trade {e.trade_id}, printed at {e.original_price}, was {outcome_in_words(e)}."
    if e.range_low or e.range_high:
        reference = f", around a reference of {e.reference_price}" if e.reference_price else ""
        low, high = e.range_low or "any price", e.range_high or "any price"
        yield f"The range was {low} to {high}{reference} ({e.rule})."
    if e.new_legs:
        yield f"The buyer's legs became {legs_in_words(e.new_legs)}."
    if e.reason:
        lead = "Staff used their discretion" if e.discretionary else "Staff noted"
        yield f"{lead}: {sentence(e.reason)}"
