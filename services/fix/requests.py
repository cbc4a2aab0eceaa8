"""From a member's message to its command."""

from collections.abc import Callable
from functools import lru_cache

from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.messages import Command, Name, Refusal
from domain.risk.commands import MassCancel
from domain.rulebook.instruments import spelled
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from infrastructure.input.fields import reader_for
from services.fix import codes
from services.fix.forms import Form, Source, as_amount, as_date, coded, named, read_tag
from services.fix.reports import fix_date
from services.fix.ticket import Ticket

COMMANDS: dict[str, type[Command]] = {
    MsgType.NewOrderSingle: PlaceOrder,
    MsgType.OrderCancelReplaceRequest: AmendOrder,
    MsgType.OrderCancelRequest: CancelOrder,
    MsgType.OrderMassCancelRequest: MassCancel,
    MsgType.Quote: Quote,
    MsgType.QuoteCancel: CancelOrder,
}
# To ignore one of these would be to trade on other terms than the member asked for.
_UNSUPPORTED = (
    Tag.MinQty,
    Tag.EffectiveTime,
    Tag.ExpireTime,
    Tag.ValidUntilTime,
    Tag.MaxShow,
    Tag.PegOffsetValue,
    Tag.DiscretionInst,
)
_SIDE = coded(Tag.Side, codes.SIDES_BY_CODE)
_OPERATOR, _ACCOUNT, _CTI = Source(Tag.SenderSubID), Source(Tag.Account), Source(Tag.CustOrderCapacity)

_NEW_ORDER = Form(
    PlaceOrder,
    side=_SIDE,
    time_in_force=coded(Tag.TimeInForce, codes.TIMES_IN_FORCE_BY_CODE),
    capacity=coded(Tag.OrderCapacity, codes.CAPACITIES_BY_CODE),
    id=Source(Tag.ClOrdID),
    instrument=Source(Tag.Symbol),
    price=Source(Tag.Price),
    stop_price=Source(Tag.StopPx),
    account=_ACCOUNT,
    cti=_CTI,
    operator=_OPERATOR,
    expires=Source(Tag.ExpireDate, as_date),
    quantity=Source(Tag.OrderQty, as_amount),
    display_quantity=Source(Tag.MaxFloor, as_amount),
    post_only=Source(Tag.ExecInst, lambda _: "true"),  # `_check_terms` allows no other instruction
    self_match_id=Source(Tag.SelfMatchPreventionID),
    on_self_match=coded(Tag.SelfMatchPreventionInstruction, codes.SELF_MATCH_BY_CODE),
)
_REPLACEMENT = Form(
    AmendOrder,
    id=Source(Tag.OrigClOrdID),
    new_id=Source(Tag.ClOrdID),
    price=Source(Tag.Price),
    stop_price=Source(Tag.StopPx),
    quantity=Source(Tag.OrderQty, as_amount),
    operator=_OPERATOR,
)
_CANCELLATION = Form(CancelOrder, id=Source(Tag.OrigClOrdID), operator=_OPERATOR)
_QUOTE = Form(
    Quote,
    id=Source(Tag.QuoteID),
    instrument=Source(Tag.Symbol),
    bid=Source(Tag.BidPx),
    ask=Source(Tag.OfferPx),
    bid_size=Source(Tag.BidSize, as_amount),
    ask_size=Source(Tag.OfferSize, as_amount),
    account=_ACCOUNT,
    cti=_CTI,
    operator=_OPERATOR,
)
# By MassCancelRequestType.
_MASS_CANCELS = {
    "1": Form(MassCancel, side=_SIDE, operator=_OPERATOR, instrument=Source(Tag.Symbol)),
    "3": Form(MassCancel, side=_SIDE, operator=_OPERATOR, product=Source(Tag.Symbol)),
    "7": Form(MassCancel, side=_SIDE, operator=_OPERATOR),
}
# How to spell what a replacement states, and what its order has.
_FIXED_TERMS: dict[int, tuple[Callable[[str], str | None], Callable[[Ticket], object]]] = {
    Tag.Symbol: (lru_cache(maxsize=256)(spelled), lambda ticket: ticket.instrument),
    Tag.Side: (str, lambda ticket: codes.SIDES[ticket.side]),
    Tag.OrdType: (str, lambda ticket: codes.order_type(ticket.price, ticket.stop_price)),
    Tag.TimeInForce: (str, lambda ticket: codes.TIMES_IN_FORCE[ticket.time_in_force]),
    Tag.ExpireDate: (str, lambda ticket: fix_date(ticket.expires)),
    Tag.MaxFloor: (lambda text: text.partition(".")[0].lstrip("0"), lambda ticket: ticket.display_quantity),
    Tag.Account: (str, lambda ticket: ticket.account),
    Tag.OrderCapacity: (codes.CAPACITIES_BY_CODE.get, lambda ticket: ticket.capacity),
    Tag.CustOrderCapacity: (str, lambda ticket: ticket.cti),
    Tag.ExecInst: (lambda _: codes.POST_ONLY, lambda ticket: codes.exec_inst(ticket.post_only)),
    Tag.SelfMatchPreventionID: (lambda text: as_id(text), lambda ticket: ticket.self_match_id or ""),
    Tag.SelfMatchPreventionInstruction: (
        codes.SELF_MATCH_BY_CODE.get,
        lambda ticket: ticket.on_self_match or "cancel_resting",
    ),
}
_read_name = reader_for(Name)


def new_order(message: Message, member: str) -> Command:
    _check_terms(message)
    return _NEW_ORDER.command(message, member)


def replacement(message: Message, member: str, tickets: list[Ticket]) -> Command:
    _check_terms(message)
    if as_id(message[Tag.ClOrdID]) == as_id(message[Tag.OrigClOrdID]):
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
    if tickets and (ticket := tickets[0]).leaves:
        if message[Tag.Side] != codes.SIDES[ticket.side]:
            raise Refusal(
                "wrong_order", f"{named(Tag.Side)} must be the order's: {ticket.id} is a {ticket.side}"
            )
        symbol = message.get(Tag.Symbol, codes.NO_SYMBOL)
        if symbol not in (ticket.instrument, codes.NO_SYMBOL) and spelled(symbol) != ticket.instrument:
            raise Refusal(
                "wrong_order",
                f"{named(Tag.Symbol)} must be the order's: {ticket.id} is in {ticket.instrument}",
            )
    return _CANCELLATION.command(message, member)


def quote(message: Message, member: str) -> Command:
    _check_supported(message)
    return _QUOTE.command(message, member)


def quote_cancel(message: Message, member: str, quote_id: str) -> Command:
    """One of those that a QuoteCancel makes."""
    return _CANCELLATION.command(message | {Tag.OrigClOrdID: quote_id}, member)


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


def own_id(message: Message) -> str:
    is_quote = message.type in (MsgType.Quote, MsgType.QuoteCancel)
    return as_id(message[Tag.QuoteID if is_quote else Tag.ClOrdID])


def as_id(text: str) -> str:
    """As a command would spell it, for looking it up. One that no command could have stays as it is."""
    if text.isascii():
        return text.strip()
    try:
        return str(_read_name(text))
    except ValueError:
        return text


def _check_supported(message: Message) -> None:
    if not message.keys().isdisjoint(_UNSUPPORTED):
        first = next(tag for tag in _UNSUPPORTED if tag in message)
        raise Refusal("unsupported", f"{named(first)} is not supported")


def _check_terms(message: Message) -> None:
    _check_supported(message)
    if Tag.ExecInst in message and set(message[Tag.ExecInst].split()) != {codes.POST_ONLY}:
        raise Refusal("unsupported", f"{named(Tag.ExecInst)} can only be {codes.POST_ONLY}, for post-only")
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
