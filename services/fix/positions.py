"""Answers RequestForPositions with an acknowledgement, and a PositionReport for each position."""

from itertools import islice

from domain.clearing.holdings import instruments_held, positions_in
from domain.clearing.positions import Holder
from domain.market import Market
from domain.prices import Price, text_of
from domain.rulebook.instruments import spelled
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Field, Message
from services.fix.codes import NO_SYMBOL, PosReqResult
from services.fix.forms import named
from services.fix.messages import Outgoing, outgoing
from services.fix.reports import fix_currency, fix_date, party
from services.fix.requests import as_id
from services.queries.history.positions import PositionLine, lines_for

EVERY_ACCOUNT = "*"
MOST_REPORTS = 2500  # everyone waits while they are made

_POSITIONS = _SNAPSHOT = _IN_BAND = "0"  # PosReqType, SubscriptionRequestType and ResponseTransportType
_CUSTOMER = "1"  # AccountType; any other is the house
_COMPLETED, _REJECTED = 0, 2  # PosReqStatus
_FINAL, _THEORETICAL = 1, 2  # SettlPriceType


class _Refused(Exception):
    def __init__(self, result: PosReqResult, text: str) -> None:
        super().__init__(text)
        self.result = result


def position_reports(request: Message, member: str, report_id: str, market: Market) -> list[Outgoing]:
    def head(number: int, result: PosReqResult, total: int, account: str) -> list[Field]:
        return [
            (Tag.TargetSubID, request.get(Tag.SenderSubID)),
            (Tag.PosMaintRptID, f"{report_id}-{number}"),
            (Tag.PosReqID, request[Tag.PosReqID]),
            (Tag.TotalNumPosReports, total),
            (Tag.PosReqResult, result.value),
            *party(member),
            (Tag.Account, account),
            (Tag.AccountType, request[Tag.AccountType]),
        ]

    def ack(result: PosReqResult, total: int, status: int, text: str | None = None) -> Outgoing:
        fields = head(0, result, total, request[Tag.Account])
        return outgoing(MsgType.RequestForPositionsAck, *fields, (Tag.PosReqStatus, status), (Tag.Text, text))

    try:
        _check(request, market)
        lines = _lines(request, member, market)
    except _Refused as why:
        return [ack(why.result, 0, _REJECTED, str(why))]
    reports = (
        outgoing(
            MsgType.PositionReport,
            *head(number, PosReqResult.VALID, len(lines), line.account),
            *_fields_of(line, market),
        )
        for number, line in enumerate(lines, 1)
    )
    return [ack(PosReqResult.VALID if lines else PosReqResult.NONE_FOUND, len(lines), _COMPLETED), *reports]


def _check(request: Message, market: Market) -> None:
    for tag, only, words in (
        (Tag.PosReqType, _POSITIONS, "positions"),
        (Tag.SubscriptionRequestType, _SNAPSHOT, "a snapshot"),
        (Tag.ResponseTransportType, _IN_BAND, "an answer on this session"),
    ):
        if request.get(tag, only) != only:
            raise _Refused(PosReqResult.NOT_SUPPORTED, f"{named(tag)} can only be {only}, for {words}")
    if request[Tag.ClearingBusinessDate] != (today := fix_date(market.venue.trade_date)):
        text = f"{named(Tag.ClearingBusinessDate)} must be the current trade date, {today}"
        raise _Refused(PosReqResult.INVALID, text)


def _lines(request: Message, member: str, market: Market) -> list[PositionLine]:
    held = instruments_held(market)
    if (symbol := request.get(Tag.Symbol, NO_SYMBOL)) != NO_SYMBOL:
        if (name := spelled(symbol)) not in held and name not in market.books:
            raise _Refused(PosReqResult.INVALID, f"{named(Tag.Symbol)}: {symbol} is not listed or held")
        held = [name]
    account = None if request[Tag.Account] == EVERY_ACCOUNT else as_id(request[Tag.Account])
    is_customer = request[Tag.AccountType] == _CUSTOMER
    found = lines_for(market, held, member, account=account, capacity="customer" if is_customer else "member")
    if len(lines := list(islice(found, MOST_REPORTS + 1))) > MOST_REPORTS:
        text = f"There are over {MOST_REPORTS:,} such positions; name an account or an instrument"
        raise _Refused(PosReqResult.OTHER, text)
    return lines


def _fields_of(line: PositionLine, market: Market) -> list[Field]:
    cleared, _ = positions_in(market, line.instrument)
    carried = cleared.get(Holder(line.member, line.account, line.capacity).key)
    start = carried.quantity if carried else 0
    quantities = {
        "SOD": (max(start, 0), max(-start, 0)),
        "TOT": (line.bought, line.sold),
        "FIN": (max(line.quantity, 0), max(-line.quantity, 0)),
    }
    return [
        (Tag.PosReqType, _POSITIONS),
        (Tag.ClearingBusinessDate, fix_date(line.trade_date)),
        (Tag.Symbol, line.instrument),
        (Tag.Currency, fix_currency(line.currency)),
        (Tag.SettlPrice, line.price),
        (Tag.SettlPriceType, _FINAL if line.instrument in market.clearing.final_prices else _THEORETICAL),
        (Tag.PriorSettlPrice, text_of(_prior_price(market, line.instrument))),
        (Tag.NoPositions, len(quantities)),
        *(
            field
            for kind, (long, short) in quantities.items()
            for field in ((Tag.PosType, kind), (Tag.LongQty, long), (Tag.ShortQty, short))
        ),
        (Tag.NoPosAmt, 1),
        (Tag.PosAmtType, "IMTM"),
        (Tag.PosAmt, line.variation),
    ]


def _prior_price(market: Market, instrument: str) -> Price:
    """FIX requires one, so a contract that has never settled has zero."""
    book, cleared = market.books.get(instrument), market.clearing.holdings.get(instrument)
    if book and book.day.previous_settlement is not None:
        return book.day.previous_settlement
    return (cleared and cleared.price) or 0
