"""17 CFR 16.02: every trade, as first printed and as corrected."""

from collections.abc import Iterable, Sequence

from domain.error_trades.events import TradeAdjusted, TradeBusted, TradeDecided
from domain.market import Market
from domain.matching.events import Trade
from domain.matching.order import Order
from domain.matching.tape import Leg
from services.queries.history.walk import Step
from services.queries.reports import contracts
from services.queries.reports.report import Line, Report, columns_of


def outcome_of(event: TradeDecided) -> str:
    if isinstance(event, TradeBusted):
        return "busted"
    return "repriced" if isinstance(event, TradeAdjusted) else "upheld"


class Trades(Report):
    name = "trades"
    title = "Trades, as printed and as corrected (17 CFR 16.02)"
    columns = columns_of(
        ">trade_id time",
        contracts.COLUMNS,
        ">printed_price >printed_quantity >price >quantity correction corrected_at aggressor legs",
        "buy_member buy_order buy_account buy_capacity >buy_cti buy_operator",
        "sell_member sell_order sell_account sell_capacity >sell_cti sell_operator >seq",
    )
    notes = ("Times are UTC. A trade in an auction has no aggressor. A spread's legs are the buyer's.",)

    def __init__(self, market: Market) -> None:
        self._lines: dict[int, Line] = {}  # a trade can be corrected until its date ends

    def see(self, step: Step) -> Iterable[Line]:
        event = step.event
        if isinstance(event, Trade):
            self._lines[event.trade_id] = _printed(event, step.market)
        elif isinstance(event, TradeDecided):
            line = self._lines[event.trade_id]
            line |= {"correction": outcome_of(event), "corrected_at": event.at}
            if isinstance(event, TradeBusted):
                line |= {"price": None, "quantity": 0}
            elif isinstance(event, TradeAdjusted):
                line |= {"price": event.price, "legs": _legs(event.legs), "final_legs": event.legs}
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return self._lines.values()


def _printed(trade: Trade, market: Market) -> Line:
    line: Line = {
        "trade_id": trade.trade_id,
        "time": trade.at,
        **contracts.described(trade.instrument, market.venue.trade_date),
        "printed_price": trade.price,
        "printed_quantity": trade.quantity,
        "price": trade.price,
        "quantity": trade.quantity,
        "aggressor": trade.aggressor,
        "legs": _legs(trade.legs),
        "printed_legs": trade.legs,  # in no column, like final_legs; FIXML takes them apart
        "seq": trade.seq,
    }
    book = market.books[trade.instrument]
    buyer = book.bids.order(trade.buy_member, trade.buy_id)
    seller = book.asks.order(trade.sell_member, trade.sell_id)
    return line | _side(buyer) | _side(seller)


def _side(order: Order) -> Line:
    return {
        f"{order.side}_member": order.member,
        f"{order.side}_order": order.id,
        f"{order.side}_account": order.account,
        f"{order.side}_capacity": order.capacity,
        f"{order.side}_cti": order.cti,
        f"{order.side}_operator": order.operator,
    }


def _legs(legs: Sequence[Leg]) -> str:
    return "; ".join(f"{leg.instrument} {leg.quantity:+} at {leg.price}" for leg in legs)
