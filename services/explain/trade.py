"""One trade: who met whom, why at that price and size, and what became of it."""

from collections.abc import Iterator

from domain.error_trades.events import ErrorTradeReported, TradeAdjusted, TradeDecided
from domain.market import Market
from domain.matching.auction import AuctionHeld
from domain.matching.events import OrderAccepted, OrderAmended, QuoteAccepted, StopTriggered, Trade
from domain.messages import Event
from domain.rulebook.spec import Allocation
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from services.explain.story import Story, market_before, the_book, the_rules, when, who_sent
from services.reports.trades import outcome_of

_ARRIVALS: dict[type[Event], str] = {
    OrderAccepted: "arrived",
    QuoteAccepted: "arrived as a quote",
    OrderAmended: "was amended",
    StopTriggered: "was triggered as a stop",
}
_ALLOCATIONS: dict[Allocation, str] = {
    "time": "the oldest order trades first",
    "pro_rata": "orders share in proportion to their shown size, and the oldest gets what is left over",
    "customer_time": "customers trade first, and then the oldest order",
    "customer_pro_rata": "customers trade first, and the others share in proportion to their shown size",
}


async def explain_trade(log: Log, trade_id: int) -> Story:
    trade, *sequel = await _events_of(log, trade_id) or [None]
    if not isinstance(trade, Trade):
        raise BadInput(f"There is no trade {trade_id} in the log")
    first = trade if trade.first_trade_id == trade_id else (await _events_of(log, trade.first_trade_id))[0]
    cause = first
    while not isinstance(cause, (*_ARRIVALS, AuctionHeld)):
        cause = await log.event(cause.seq - 1)
    market = await market_before(log, cause)
    calendar, book = market.venue.calendar, market.books[trade.instrument]
    story = Story(
        f"Trade {trade_id}: {trade.quantity} {trade.instrument} at {trade.price}, {when(calendar, trade)}"
    )
    story.add("What happened", _what_happened(market, trade, cause, await who_sent(log, cause)))
    story.add("The book just before", the_book(book))
    story.add("The rules", the_rules(market, book))
    later = [
        f"{when(calendar, event)}, {await who_sent(log, event)}: {review_in_words(event)}" for event in sequel
    ]
    story.add("Afterwards", later or ["It has not been reported or reviewed."])
    return story


async def _events_of(log: Log, trade_id: int) -> list[Event]:
    return [event async for event in log.search(b'"trade_id":%d,' % trade_id)]


def _what_happened(market: Market, trade: Trade, cause: Event, sender: str) -> Iterator[str]:
    buyer, seller = f"{trade.buy_member}/{trade.buy_id}", f"{trade.sell_member}/{trade.sell_id}"
    yield (
        f"{buyer} (account {trade.buy_account}, as {trade.buy_capacity}) bought from "
        f"{seller} (account {trade.sell_account}, as {trade.sell_capacity})."
    )
    product = market.product_of(market.books[trade.instrument])
    if isinstance(cause, AuctionHeld):
        yield f"It was part of an auction, {sender}, in which {cause.quantity} traded at {cause.price} ({cause.rule})."
        yield "No other price within the daily limits would have traded more."
    else:
        incoming, resting = (buyer, seller) if trade.aggressor == "buy" else (seller, buyer)
        yield f"{incoming} {_ARRIVALS[type(cause)]} at {when(market.venue.calendar, cause)}, {sender}, and met {resting}."
        at_its_own = (
            isinstance(cause, QuoteAccepted) and product.spec.crossing_quotes == "lock_at_quote_price"
        )
        yield (
            f"The price is the quote's own ({trade.rule})."
            if at_its_own
            else "The price is the resting order's."
        )
        yield f"At one price, {_ALLOCATIONS[product.spec.allocation]} ({product.rule('allocation')})."
    if trade.legs:
        yield f"It gave the buyer {', '.join(f'{leg.quantity:+} {leg.instrument} at {leg.price}' for leg in trade.legs)}."


def review_in_words(event: Event) -> str:
    if isinstance(event, ErrorTradeReported):
        return f"{event.member} reported trade {event.trade_id} as an error{f': {event.reason}' if event.reason else ''}."
    if not isinstance(event, TradeDecided):
        return ""
    sentences = [
        f"Trade {event.trade_id} was {outcome_of(event)}{f' to {event.price}' if isinstance(event, TradeAdjusted) else ''}."
    ]
    if event.range_low or event.range_high:
        reference = f", with a reference of {event.reference_price}" * bool(event.reference_price)
        sentences.append(
            f"It printed at {event.original_price}, and the range was {event.range_low or 'any'} to "
            f"{event.range_high or 'any'}{reference} ({event.rule})."
        )
    if event.reason:
        sentences.append(
            f"{'Staff used their discretion' if event.discretionary else 'Staff noted'}: {event.reason}"
        )
    return " ".join(sentences)
