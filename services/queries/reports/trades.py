"""17 CFR 16.02: every trade, as first printed and as corrected."""

from collections.abc import Iterable, Sequence

from domain.error_trades.events import TradeDecided
from domain.market import Market
from domain.matching.events import Trade
from domain.matching.order import Order, Side
from domain.matching.tape import Leg
from services.queries.history.concerns import instruments_of
from services.queries.history.walk import Step
from services.queries.reports import contracts
from services.queries.reports.filters import Filters, Party, Subject
from services.queries.reports.report import SUBJECT, Line, Report, columns_of


class Trades(Report):
    name = "trades"
    title = "Trades, as printed and as corrected (17 CFR 16.02)"
    columns = columns_of(
        ">trade_id time",
        contracts.COLUMNS,
        ">printed_price >printed_quantity >price >quantity correction corrected_at aggressor legs",
        "buy_member buy_order buy_account buy_capacity >buy_cti buy_operator",
        "sell_member sell_order sell_account sell_capacity >sell_cti sell_operator >seq expiry currency",
        "off_book >buy_fee >sell_fee implied_by",
    )
    notes = (
        "Times are UTC. A trade in an auction, or off the book, has no aggressor.",
        "A spread's legs are the buyer's. An implied match is a trade in each leg, and none in the spread.",
    )
    filtered_by = ("member", "account", "instrument")

    def __init__(self, market: Market, filters: Filters) -> None:
        self._lines: dict[int, Line] = {}  # a trade can be corrected until its date ends

    def see(self, step: Step) -> Iterable[Line]:
        event = step.event
        if isinstance(event, Trade):
            self._lines[event.trade_id] = self.contracts.described(event.instrument) | _printed(
                event, step.market
            )
        elif isinstance(event, TradeDecided):
            line = self._lines[event.trade_id]
            line |= {"correction": event.result, "corrected_at": event.at}
            if not event.stands:
                line |= {"price": None, "quantity": 0, "buy_fee": None, "sell_fee": None}
            elif event.new_price:
                line |= {
                    "price": event.new_price,
                    "legs": _legs(event.new_legs),
                    "final_legs": event.new_legs,
                }
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return self._lines.values()


def _printed(trade: Trade, market: Market) -> Line:
    line: Line = {
        "trade_id": trade.trade_id,
        "time": trade.at,
        "printed_price": trade.price,
        "printed_quantity": trade.quantity,
        "price": trade.price,
        "quantity": trade.quantity,
        "aggressor": trade.aggressor,
        "legs": _legs(trade.legs),
        "printed_legs": trade.legs,  # in no column, like final_legs; FIXML takes them apart
        "seq": trade.seq,
        "off_book": trade.off_book,
        "implied_by": trade.implied_by,
        "buy_fee": trade.buy_fee,
        "sell_fee": trade.sell_fee,
    }
    book = market.books[trade.instrument]
    spec = market.product_of(book).spec
    line["currency"] = spec.currency
    buyer, seller = trade.order_in(market, "buy"), trade.order_in(market, "sell")
    line["payout"] = contracts.payout_of(spec)  # in no column
    parties = Party(buyer.member, buyer.account), Party(seller.member, seller.account)
    line[SUBJECT] = Subject(parties, instruments_of(trade, {}))
    return line | _side("buy", buyer) | _side("sell", seller)


def _side(side: Side, order: Order) -> Line:
    return {
        f"{side}_member": order.member,
        f"{side}_order": order.id,
        f"{side}_account": order.account,
        f"{side}_capacity": order.capacity,
        f"{side}_cti": order.cti,
        f"{side}_operator": order.operator,
    }


def _legs(legs: Sequence[Leg]) -> str:
    return "; ".join(f"{leg.instrument} {leg.quantity:+} at {leg.price}" for leg in legs)
