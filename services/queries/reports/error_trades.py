"""Each review of a trade: the reference and range, the outcome, and who decided it and why."""

from collections.abc import Iterable

from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.market import Market
from domain.matching.tape import Print
from domain.prices import text_of
from services.queries.history.walk import Step
from services.queries.reports.filters import Filters, Party, Subject
from services.queries.reports.report import SUBJECT, Line, Report, columns_of


class ErrorTrades(Report):
    name = "error-trades"
    title = "Error trades"
    columns = columns_of(
        ">trade_id instrument traded_at >quantity >price buy_member sell_member",
        "reported_by reported_at complaint >reference >range_low >range_high outcome >new_price",
        "discretionary decided_by decided_at why rule >rulebook_version",
    )
    notes = ("Times are UTC. A trade that is not decided by the end of its date stands.",)
    filtered_by = ("member", "account", "instrument")

    def __init__(self, market: Market, filters: Filters) -> None:
        self._lines: dict[int, Line] = {}

    def see(self, step: Step) -> Iterable[Line]:
        event = step.event
        if not isinstance(event, ErrorTradeReported | TradeDecided):
            return ()
        trade = step.market.books[event.instrument].day.find(event.trade_id)
        assert trade, "a trade can only be reviewed on its own date"
        line = self._lines.setdefault(event.trade_id, _under_review(event.instrument, trade))
        if isinstance(event, TradeDecided):
            line |= _decision(event, step.command.sender)
        elif "reported_by" not in line:
            line |= {"reported_by": event.member, "reported_at": event.at, "complaint": event.reason}
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return [line for _, line in sorted(self._lines.items())]


def _under_review(instrument: str, trade: Print) -> Line:
    return {
        "trade_id": trade.trade_id,
        "instrument": instrument,
        "traded_at": trade.at,
        "quantity": trade.quantity,
        "price": text_of(trade.price),
        "buy_member": trade.buyer.member,
        "sell_member": trade.seller.member,
        "outcome": "not decided",
        SUBJECT: Subject(
            tuple(Party(party.member, party.account) for party in (trade.buyer, trade.seller)),
            (instrument, *(leg.instrument for leg in trade.legs)),
        ),
    }


def _decision(event: TradeDecided, sender: str) -> Line:
    by_rule = "inside the range" if event.outcome == "uphold" else "outside the range"
    return {
        "reference": event.reference_price,
        "range_low": event.range_low,
        "range_high": event.range_high,
        "outcome": event.result,
        "new_price": event.new_price,
        "discretionary": event.discretionary,
        "decided_by": sender,
        "decided_at": event.at,
        "why": event.reason or by_rule,
        "rule": event.rule,
        "rulebook_version": event.rulebook_version,
    }
