"""One trade: who met whom, why at that price, and what became of it."""

from collections.abc import Iterator

from domain.error_trades.events import ErrorTradeReported, TradeAdjusted, TradeDecided
from domain.market import Market
from domain.matching.auction import AuctionHeld
from domain.matching.events import OrderAccepted, OrderAmended, QuoteAccepted, StopTriggered, Trade
from domain.matching.windows import CommandQueued
from domain.messages import Event
from domain.rulebook.spec import Spec
from domain.sessions.halts import Resume
from domain.times import shifted
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from services.audit.legs import legs_in_words
from services.audit.orders import is_about
from services.explain.setting import market_before, the_book, the_rules
from services.explain.story import Story, sentence, when, when_and_who
from services.reports.trades import outcome_of

Arrival = OrderAccepted | QuoteAccepted | OrderAmended | StopTriggered
Review = ErrorTradeReported | TradeDecided

_ARRIVALS: dict[type[Event], str] = {
    OrderAccepted: "arrived",
    QuoteAccepted: "arrived as a quote",
    OrderAmended: "was amended",
    StopTriggered: "was triggered as a stop",
}


async def explain_trade(log: Log, trade_id: int) -> Story:
    events = [event async for event in log.search(b'"trade_id":%d,' % trade_id)]
    trade = next((event for event in events if isinstance(event, Trade)), None)
    if trade is None:
        raise BadInput(f"There is no trade {trade_id} in the log")
    cause = await _cause_of(log, trade)
    market = await market_before(log, cause)
    calendar, book = market.venue.calendar, market.books[trade.instrument]
    if isinstance(cause, AuctionHeld):
        how, before = await _in_an_auction(log, cause), "the auction"
    else:
        how, before = await _on_arrival(log, market, trade, cause), "/".join(_incoming(trade))
    legs = [f"It gave the buyer {legs_in_words(trade.legs)}."] if trade.legs else []
    reviews = [
        f"{await when_and_who(log, calendar, event)}: {_review_in_words(event)}"
        for event in events
        if isinstance(event, Review)
    ]
    size = f"{trade.quantity} {trade.instrument} at {trade.price}"
    story = Story(f"Trade {trade_id}: {size}, {when(calendar, trade)}")
    story.add("What happened", [_parties(trade), *how, *legs])
    story.add(f"The book that {before} found, at seq {cause.seq}", the_book(book))
    story.add("The rules", the_rules(market, book))
    story.add("Afterwards", reviews or ["It has not been reported or reviewed."])
    return story


async def _cause_of(log: Log, trade: Trade) -> Arrival | AuctionHeld:
    """Only the trades and cancellations of the same occasion lie between."""
    event: Event = trade
    while True:
        event = await log.event(event.seq - 1)
        if isinstance(event, AuctionHeld):
            return event
        if isinstance(event, Arrival) and is_about(event, *_incoming(trade)):
            return event


def _incoming(trade: Trade) -> tuple[str, str]:
    if trade.aggressor == "buy":
        return trade.buy_member, trade.buy_id
    return trade.sell_member, trade.sell_id


def _parties(trade: Trade) -> str:
    return (
        f"{trade.buy_member}/{trade.buy_id} ({trade.buy_capacity} account {trade.buy_account}) bought from "
        f"{trade.sell_member}/{trade.sell_id} ({trade.sell_capacity} account {trade.sell_account})."
    )


async def _in_an_auction(log: Log, auction: AuctionHeld) -> list[str]:
    lines = [
        f"It was part of an auction in which {auction.quantity} traded at {auction.price} ({auction.rule}).",
        "No other price within the daily limits would have traded more.",
    ]
    command = await log.command_behind(auction.seq)
    if isinstance(command, Resume) and command.at == auction.at:
        lines.append(f"The auction followed a resume, sent by {command.sender}: {sentence(command.reason)}")
    return lines


async def _on_arrival(log: Log, market: Market, trade: Trade, arrival: Arrival) -> list[str]:
    spec = market.product_of(market.books[trade.instrument]).spec
    moment = when(market.venue.calendar, arrival) + await _who_sent(log, spec, arrival)
    at_its_own = isinstance(arrival, QuoteAccepted) and spec.crossing_quotes == "lock_at_quote_price"
    whose = f"the quote's own ({trade.rule})" if at_its_own else "the resting order's"
    return [
        f"{'/'.join(_incoming(trade))} was the incoming order. It {_ARRIVALS[type(arrival)]} at {moment}.",
        f"The price is {whose}.",
    ]


async def _who_sent(log: Log, spec: Spec, arrival: Arrival) -> str:
    if isinstance(arrival, StopTriggered):
        return ""
    if spec.auction_window:  # then it was decided during a later command
        start = await log.seq_at(shifted(arrival.at, -spec.auction_window - 1))
        async for event in log.events_of(arrival.originator_id, start, arrival.seq):
            if isinstance(event, CommandQueued) and is_about(event, arrival.member, arrival.id):
                return f", sent by {event.queued.sender} and held until the auction window ended"
    return f", sent by {(await log.command_behind(arrival.seq)).sender}"


def _review_in_words(event: Review) -> str:
    if isinstance(event, TradeDecided):
        return decision_in_words(event)
    reason = f": {event.reason}" if event.reason else ""
    return sentence(f"{event.member} reported trade {event.trade_id} as an error{reason}")


def decision_in_words(decision: TradeDecided) -> str:
    return " ".join(_decision(decision))


def _decision(e: TradeDecided) -> Iterator[str]:
    new_price = f" to {e.price}" if isinstance(e, TradeAdjusted) else ""
    yield f"Trade {e.trade_id}, printed at {e.original_price}, was {outcome_of(e)}{new_price}."
    if e.range_low or e.range_high:
        reference = f", around a reference of {e.reference_price}" if e.reference_price else ""
        low, high = e.range_low or "any price", e.range_high or "any price"
        yield f"The range was {low} to {high}{reference} ({e.rule})."
    if isinstance(e, TradeAdjusted) and e.legs:
        yield f"The buyer's legs became {legs_in_words(e.legs)}."
    if e.reason:
        lead = "Staff used their discretion" if e.discretionary else "Staff noted"
        yield f"{lead}: {sentence(e.reason)}"
