"""From a member's message to its command."""

from collections.abc import Callable, Iterable

from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.messages import Command, Name, Refusal
from domain.risk.commands import MassCancel
from domain.rulebook.instruments import spelled
from domain.times import BEFORE_ALL
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Message
from infrastructure.input.fields import reader_for
from services.fix import codes
from services.fix.forms import Form, Source, as_amount, as_date, coded, named, read_tag
from services.fix.reports import fix_date
from services.fix.ticket import Ticket

# To ignore one of these would be to trade on other terms than the member asked for.
_UNSUPPORTED = (
    Tag.ExecInst,
    Tag.MinQty,
    Tag.EffectiveTime,
    Tag.ExpireTime,
    Tag.ValidUntilTime,
    Tag.MaxShow,
    Tag.PegOffsetValue,
    Tag.DiscretionInst,
)
_SIDES = {code: side for side, code in codes.SIDES.items()}
_TIMES_IN_FORCE = {code: word for word, code in codes.TIMES_IN_FORCE.items()}
_CAPACITIES = dict.fromkeys("AIW", "customer") | dict.fromkeys("GPR", "member")

_NEW_ORDER = Form(
    PlaceOrder,
    side=coded(Tag.Side, _SIDES),
    time_in_force=coded(Tag.TimeInForce, _TIMES_IN_FORCE),
    capacity=coded(Tag.OrderCapacity, _CAPACITIES),
    id=Source(Tag.ClOrdID),
    instrument=Source(Tag.Symbol),
    price=Source(Tag.Price),
    stop_price=Source(Tag.StopPx),
    account=Source(Tag.Account),
    cti=Source(Tag.CustOrderCapacity),
    operator=Source(Tag.SenderSubID),
    expires=Source(Tag.ExpireDate, as_date),
    quantity=Source(Tag.OrderQty, as_amount),
    display_quantity=Source(Tag.MaxFloor, as_amount),
)
_REPLACEMENT = Form(
    AmendOrder,
    id=Source(Tag.OrigClOrdID),
    new_id=Source(Tag.ClOrdID),
    price=Source(Tag.Price),
    stop_price=Source(Tag.StopPx),
    quantity=Source(Tag.OrderQty, as_amount),
)
_CANCELLATION = Form(CancelOrder, id=Source(Tag.OrigClOrdID))
_QUOTE = Form(
    Quote,
    id=Source(Tag.QuoteID),
    instrument=Source(Tag.Symbol),
    bid=Source(Tag.BidPx),
    ask=Source(Tag.OfferPx),
    bid_size=Source(Tag.BidSize, as_amount),
    ask_size=Source(Tag.OfferSize, as_amount),
)
# By MassCancelRequestType.
_MASS_CANCELS = {
    "1": Form(MassCancel, side=coded(Tag.Side, _SIDES), instrument=Source(Tag.Symbol)),
    "3": Form(MassCancel, side=coded(Tag.Side, _SIDES), product=Source(Tag.Symbol)),
    "7": Form(MassCancel, side=coded(Tag.Side, _SIDES)),
}
# How to spell what a replacement states, and what its order has.
_FIXED_TERMS: dict[int, tuple[Callable[[str], str | None], Callable[[Ticket], object]]] = {
    Tag.Symbol: (spelled, lambda ticket: ticket.instrument),
    Tag.Side: (str, lambda ticket: codes.SIDES[ticket.side]),
    Tag.OrdType: (str, lambda ticket: codes.order_type(ticket.price, ticket.stop_price)),
    Tag.TimeInForce: (str, lambda ticket: codes.TIMES_IN_FORCE[ticket.time_in_force]),
    Tag.ExpireDate: (str, lambda ticket: fix_date(ticket.expires)),
    Tag.MaxFloor: (lambda text: text.partition(".")[0].lstrip("0"), lambda ticket: ticket.display_quantity),
    Tag.Account: (str, lambda ticket: ticket.account),
    Tag.OrderCapacity: (_CAPACITIES.get, lambda ticket: ticket.capacity),
    Tag.CustOrderCapacity: (str, lambda ticket: ticket.cti),
}
_read_name = reader_for(Name)


def new_order(message: Message, member: str) -> Command:
    _check_terms(message)
    return _NEW_ORDER.command(message, member)


def replacement(message: Message, member: str, tickets: list[Ticket]) -> Command:
    _check_terms(message)
    if message[Tag.ClOrdID] == message[Tag.OrigClOrdID]:
        raise Refusal("duplicate_id", "A replacement needs a new ClOrdID (11)")
    if tickets and (ticket := tickets[0]).leaves and not ticket.is_quote:
        _check_unchanged(message, ticket)
        if (
            ticket.busted
            and (total := as_amount(message.get(Tag.OrderQty, ""))).isdigit()
            and len(total) < 18
        ):
            return _REPLACEMENT.command(message | {Tag.OrderQty: str(int(total) + ticket.busted)}, member)
    return _REPLACEMENT.command(message, member)


def cancellation(message: Message, member: str, tickets: list[Ticket]) -> Command:
    if any(ticket.is_quote for ticket in tickets):
        raise Refusal("unsupported", f"{tickets[0].id} is a quote; cancel it with a QuoteCancel")
    return _CANCELLATION.command(message, member)


def quote(message: Message, member: str) -> Command:
    _check_supported(message)
    return _QUOTE.command(message, member)


def quote_cancels(message: Message, member: str, live: Iterable[tuple[str, str]]) -> list[CancelOrder]:
    """`live` has the instrument and id of each of the member's quotes."""
    symbols = set(map(spelled, message.every(Tag.Symbol)))
    match message[Tag.QuoteCancelType]:
        case "4":
            ids = [quote_id for _, quote_id in live]
        case "1" if symbols:
            ids = [quote_id for instrument, quote_id in live if instrument in symbols]
        case "1":
            ids = [quote_id for _, quote_id in live if quote_id == message[Tag.QuoteID]]
        case _:
            raise Refusal("unsupported", f"{named(Tag.QuoteCancelType)} must be 1 or 4")
    if not ids:
        raise Refusal("unknown_order", f"{member} has no such live quote")
    return [CancelOrder(at=BEFORE_ALL, sender="", member=member, id=quote_id) for quote_id in ids]


def mass_cancel(message: Message, member: str) -> Command:
    scope = message[Tag.MassCancelRequestType]
    if scope not in _MASS_CANCELS:
        raise Refusal("unsupported", f"{named(Tag.MassCancelRequestType)} must be one of 1, 3, 7")
    command = _MASS_CANCELS[scope].command(message, member)
    if scope != "7" and Tag.Symbol not in message:
        raise Refusal("bad_field", f"{named(Tag.Symbol)}: missing")
    return command


def name_in(message: Message, tag: int) -> str:
    return str(read_tag(tag, _read_name, message[tag]))


def _check_supported(message: Message) -> None:
    if not message.keys().isdisjoint(_UNSUPPORTED):
        first = next(tag for tag in _UNSUPPORTED if tag in message)
        raise Refusal("unsupported", f"{named(first)} is not supported")


def _check_terms(message: Message) -> None:
    _check_supported(message)
    if message[Tag.OrdType] != codes.order_type(message.get(Tag.Price), message.get(Tag.StopPx)):
        raise Refusal(
            "unsupported",
            "OrdType (40) must be 1 with no price, 2 with Price (44), 3 with StopPx (99), or 4 with both",
        )


def _check_unchanged(message: Message, ticket: Ticket) -> None:
    """Only the prices and the quantity can be amended. A term that is left out stays as it is."""
    for tag, (stated, present) in _FIXED_TERMS.items():
        if tag in message and stated(message[tag]) != str(present(ticket)):
            raise Refusal("not_amendable", f"{named(tag)} cannot change; cancel the order and place another")
