"""Answers a SecurityListRequest."""

from collections.abc import Iterator

from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import text_of
from domain.rulebook.instruments import spelled
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Field, Message
from services.fix import codes
from services.fix.messages import Outgoing, outgoing
from services.fix.reports import fix_currency, fix_date

IN_A_FRAGMENT = 100

_BY_SYMBOL, _BY_TYPE, _ALL = "0", "1", "4"  # SecurityListRequestType
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2  # SecurityRequestResult
_SNAPSHOT = "0"  # SubscriptionRequestType
_TEXT = 99  # InstrAttribType. FIX 4.4 has no field for the tick
_PUT_OR_CALL = {-1: 0, 1: 1}
# FIX 4.4 has none for an event contract.
_SECURITY_TYPES = {"future": "FUT", "call": "OPT", "put": "OPT", "spread": "MLEG", "crush": "MLEG"}


def security_lists(request: Message, response_id: str, market: Market) -> Iterator[Outgoing]:
    """The instruments that are listed now, a fragment at a time."""
    books = _wanted(request, market)
    result = _UNSUPPORTED if books is None else _VALID if books else _NONE_FOUND
    books = books or []
    for start in range(0, len(books) or 1, IN_A_FRAGMENT):
        fragment = books[start : start + IN_A_FRAGMENT]
        yield outgoing(
            MsgType.SecurityList,
            (Tag.SecurityReqID, request[Tag.SecurityReqID]),
            (Tag.SecurityResponseID, response_id),
            (Tag.SecurityRequestResult, result),
            (Tag.TotNoRelatedSym, len(books)),
            (Tag.LastFragment, "Y" if start + IN_A_FRAGMENT >= len(books) else "N"),
            (Tag.NoRelatedSym, len(fragment) or None),
            *(field for book in fragment for field in _fields_of(market, book)),
        )


def _wanted(request: Message, market: Market) -> list[OrderBook] | None:
    how, books = request[Tag.SecurityListRequestType], market.books
    if request.get(Tag.SubscriptionRequestType, _SNAPSHOT) != _SNAPSHOT:
        return None
    if how == _BY_SYMBOL and Tag.Symbol in request:
        name = spelled(request[Tag.Symbol])
        return [books[name]] if name in books else list(market.listed.get(name, {}).values())
    if how == _BY_TYPE and Tag.SecurityType in request:
        wanted = request[Tag.SecurityType]
        return [book for book in books.values() if _SECURITY_TYPES.get(book.contract.kind) == wanted]
    return list(books.values()) if how == _ALL else None


def _fields_of(market: Market, book: OrderBook) -> list[Field]:
    contract, spec = book.contract, market.product_of(book).spec
    legs = {leg: ratio for leg, ratio in market.delivered_by(book).items() if leg != book.instrument}
    return [
        (Tag.Symbol, book.instrument),
        (Tag.SecurityType, _SECURITY_TYPES.get(contract.kind)),
        (Tag.SecuritySubType, contract.kind),
        (Tag.MaturityMonthYear, None if contract.label else f"{contract.month:%Y%m}"),
        (Tag.MaturityDate, fix_date(contract.last_trade_date)),
        (Tag.PutOrCall, _PUT_OR_CALL.get(contract.exercise_sign)),
        (Tag.StrikePrice, contract.strike),
        (Tag.ContractMultiplier, text_of(spec.point_value)),
        (Tag.SecurityDesc, spec.name),
        *((Tag.NoInstrAttrib, 1), (Tag.InstrAttribType, _TEXT)),
        (Tag.InstrAttribValue, f"tick {text_of(spec.tick)}"),
        (Tag.NoUnderlyings, 1 if contract.underlying else None),
        (Tag.UnderlyingSymbol, contract.underlying),
        (Tag.Currency, fix_currency(spec.currency)),
        (Tag.NoLegs, len(legs) or None),
        *(
            field
            for leg, count in legs.items()
            for field in (
                (Tag.LegSymbol, leg),
                (Tag.LegRatioQty, abs(count)),
                (Tag.LegSide, codes.SIDES["buy" if count > 0 else "sell"]),
            )
        ),
    ]
