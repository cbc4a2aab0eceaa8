"""17 CFR 16.02: every trade, as first printed and as corrected; and the reviews of error trades."""

from collections.abc import Iterable, Sequence

from domain.error_trades.events import ErrorTradeReported, TradeAdjusted, TradeBusted, TradeDecided
from domain.market import Market
from domain.matching.day import Leg
from domain.matching.events import Trade
from domain.prices import text_of
from services.audit.walk import Step
from services.reports import contracts
from services.reports.report import Line, Report

_OF_A_SIDE = ("member", "order", "account", "capacity", ">cti", "operator")


def outcome_of(event: TradeDecided) -> str:
    return (
        "busted"
        if isinstance(event, TradeBusted)
        else "repriced"
        if isinstance(event, TradeAdjusted)
        else "upheld"
    )


class Trades(Report):
    name = "trades"
    title = "Trades, as printed and as corrected (17 CFR 16.02)"
    columns = (
        *(
            ">trade_id",
            "time",
            *contracts.COLUMNS,
            ">printed_price",
            ">printed_quantity",
            ">price",
            ">quantity",
        ),
        *("correction", "corrected_at", "aggressor", "legs"),
        *(
            f"{'>' * name.startswith('>')}{side}_{name.lstrip('>')}"
            for side in ("buy", "sell")
            for name in _OF_A_SIDE
        ),
        ">seq",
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


class ErrorTrades(Report):
    name = "error-trades"
    title = "Error trades"
    columns = (
        *(
            ">trade_id",
            "instrument",
            "traded_at",
            ">quantity",
            ">price",
            "buy_member",
            "sell_member",
            "reported_by",
        ),
        *("reported_at", ">reference", ">range_low", ">range_high", "outcome", ">new_price", "discretionary"),
        *("decided_by", "decided_at", "why", "rule", ">rulebook_version"),
    )
    notes = ("Times are UTC. A trade that is not decided by the end of its date stands.",)

    def __init__(self, market: Market) -> None:
        self._lines: dict[int, Line] = {}

    def see(self, step: Step) -> Iterable[Line]:
        event = step.event
        if not isinstance(event, ErrorTradeReported | TradeDecided):
            return ()
        if event.trade_id not in self._lines and (
            trade := step.market.books[event.instrument].day.find(event.trade_id)
        ):
            self._lines[event.trade_id] = {
                "trade_id": trade.trade_id,
                "instrument": event.instrument,
                "traded_at": trade.at,
                "quantity": trade.quantity,
                "price": text_of(trade.price),
                "buy_member": trade.buyer.member,
                "sell_member": trade.seller.member,
                "outcome": "not decided",
            }
        line = self._lines[event.trade_id]
        if isinstance(event, ErrorTradeReported):
            line.setdefault("reported_by", event.member)
            line.setdefault("reported_at", event.at)
        else:
            line |= _decision(event, step.sender)
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return [line for _, line in sorted(self._lines.items())]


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
    for order in (
        book.bids.orders[trade.buy_member, trade.buy_id],
        book.asks.orders[trade.sell_member, trade.sell_id],
    ):
        values = order.member, order.id, order.account, order.capacity, order.cti, order.operator
        line |= {
            f"{order.side}_{name.lstrip('>')}": value for name, value in zip(_OF_A_SIDE, values, strict=True)
        }
    return line


def _legs(legs: Sequence[Leg]) -> str:
    return "; ".join(f"{leg.instrument} {leg.quantity:+} at {leg.price}" for leg in legs)


def _decision(event: TradeDecided, sender: str) -> Line:
    by_rule = "inside the range" if outcome_of(event) == "upheld" else "outside the range"
    return {
        "reference": event.reference_price,
        "range_low": event.range_low,
        "range_high": event.range_high,
        "outcome": outcome_of(event),
        "new_price": event.price if isinstance(event, TradeAdjusted) else None,
        "discretionary": event.discretionary,
        "decided_by": sender,
        "decided_at": event.at,
        "why": event.reason or by_rule,
        "rule": event.rule,
        "rulebook_version": event.rulebook_version,
    }
