"""From a member's message to its command, through the same readers as a file or an HTTP request."""

from collections.abc import Iterable, Mapping

from domain.matching.commands import CancelOrder
from domain.messages import Command, Name, Refusal
from domain.rulebook.instruments import spelled
from domain.times import BEFORE_ALL
from infrastructure.fix.tags import Tag
from infrastructure.fix.wire import Message
from infrastructure.input.commands import command_from
from infrastructure.input.fields import FieldError, read_field, reader_for
from services.fix import codes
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
_MASS_CANCEL_SCOPES = {"1": "instrument", "3": "product", "7": None}


class _Form:
    """A command's fields, each taken from a tag, so that a refusal can name the tag."""

    def __init__(self, message: Message, command: str, member: str) -> None:
        self._message = message
        self._tags: dict[str, Tag] = {}
        self.values: dict[str, str | None] = {"type": command, "member": member}

    def take(self, **tags: Tag) -> None:
        self._tags |= tags
        for field, tag in tags.items():
            text = self._message.get(tag)
            if text and not text.strip():
                raise Refusal("bad_field", f"{_named(tag)} is blank")
            self.values[field] = text

    def take_amounts(self, **tags: Tag) -> None:
        """In FIX a point is always a decimal point, so 5.000 is five."""
        self.take(**tags)
        for field in tags:
            if (text := self.values[field]) and "." in text:
                self.values[field] = text.rstrip("0").rstrip(".") or "0"

    def take_code(self, field: str, tag: Tag, words: Mapping[str, str]) -> None:
        if (code := self._message.get(tag)) is not None:
            if code not in words:
                raise Refusal("unsupported", f"{_named(tag)} must be one of {', '.join(words)}")
            self.values[field] = words[code]

    def command(self) -> Command:
        try:
            return command_from(self.values, BEFORE_ALL, "")
        except FieldError as error:
            field = _named(self._tags[error.field]) if error.field in self._tags else error.field
            problem = "missing" if error.problem.startswith("missing") else error.problem
            raise Refusal("bad_field", f"{field}: {problem}") from None


def new_order(message: Message, member: str) -> Command:
    _check_terms(message)
    form = _Form(message, "place_order", member)
    form.take(id=Tag.ClOrdID, instrument=Tag.Symbol, price=Tag.Price, stop_price=Tag.StopPx)
    form.take(
        account=Tag.Account, cti=Tag.CustOrderCapacity, operator=Tag.SenderSubID, expires=Tag.ExpireDate
    )
    form.take_amounts(quantity=Tag.OrderQty, display_quantity=Tag.MaxFloor)
    form.take_code("side", Tag.Side, _SIDES)
    form.take_code("time_in_force", Tag.TimeInForce, _TIMES_IN_FORCE)
    form.take_code("capacity", Tag.OrderCapacity, _CAPACITIES)
    if day := form.values["expires"]:
        form.values["expires"] = f"{day[:4]}-{day[4:6]}-{day[6:]}"
    return form.command()


def replacement(message: Message, member: str, tickets: list[Ticket]) -> Command:
    _check_terms(message)
    form = _Form(message, "amend_order", member)
    form.take(id=Tag.OrigClOrdID, new_id=Tag.ClOrdID, price=Tag.Price, stop_price=Tag.StopPx)
    form.take_amounts(quantity=Tag.OrderQty)
    if message[Tag.ClOrdID] == message[Tag.OrigClOrdID]:
        raise Refusal("duplicate_id", "A replacement needs a new ClOrdID (11)")
    if tickets and (ticket := tickets[0]).leaves and not ticket.is_quote:
        _check_unchanged(message, ticket)
        if (quantity := form.values["quantity"] or "").isdigit() and len(quantity) < 18:
            form.values["quantity"] = str(int(quantity) + ticket.busted)
    return form.command()


def cancellation(message: Message, member: str, tickets: list[Ticket]) -> Command:
    if any(ticket.is_quote for ticket in tickets):
        raise Refusal("unsupported", f"{tickets[0].id} is a quote; cancel it with a QuoteCancel")
    form = _Form(message, "cancel_order", member)
    form.take(id=Tag.OrigClOrdID)
    return form.command()


def quote(message: Message, member: str) -> Command:
    _check_supported(message)
    form = _Form(message, "quote", member)
    form.take(id=Tag.QuoteID, instrument=Tag.Symbol, bid=Tag.BidPx, ask=Tag.OfferPx)
    form.take_amounts(bid_size=Tag.BidSize, ask_size=Tag.OfferSize)
    return form.command()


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
            raise Refusal("unsupported", f"{_named(Tag.QuoteCancelType)} must be 1 or 4")
    if not ids:
        raise Refusal("unknown_order", f"{member} has no such live quote")
    return [CancelOrder(at=BEFORE_ALL, sender="", member=member, id=quote_id) for quote_id in ids]


def mass_cancel(message: Message, member: str) -> Command:
    scope = message[Tag.MassCancelRequestType]
    if scope not in _MASS_CANCEL_SCOPES:
        raise Refusal("unsupported", f"{_named(Tag.MassCancelRequestType)} must be one of 1, 3, 7")
    form = _Form(message, "mass_cancel", member)
    form.take_code("side", Tag.Side, _SIDES)
    if field := _MASS_CANCEL_SCOPES[scope]:
        if Tag.Symbol not in message:
            raise Refusal("bad_field", f"{_named(Tag.Symbol)}: missing")
        form.take(**{field: Tag.Symbol})
    return form.command()


def name_in(message: Message, tag: Tag) -> str:
    try:
        return str(read_field(_named(tag), reader_for(Name), message[tag]))
    except FieldError as error:
        raise Refusal("bad_field", str(error)) from None


def _check_supported(message: Message) -> None:
    for tag in _UNSUPPORTED:
        if tag in message:
            raise Refusal("unsupported", f"{_named(tag)} is not supported")


def _check_terms(message: Message) -> None:
    _check_supported(message)
    if message[Tag.OrdType] != codes.order_type(message.get(Tag.Price), message.get(Tag.StopPx)):
        raise Refusal(
            "unsupported",
            "OrdType (40) must be 1 with no price, 2 with Price (44), 3 with StopPx (99), or 4 with both",
        )


def _check_unchanged(message: Message, ticket: Ticket) -> None:
    """Only the prices and the quantity can be amended. A term that is left out stays as it is."""
    floor = message.get(Tag.MaxFloor)
    stated = {
        Tag.Symbol: spelled(message.get(Tag.Symbol) or ticket.instrument),
        Tag.MaxFloor: floor and floor.partition(".")[0].lstrip("0"),
        Tag.OrderCapacity: _CAPACITIES.get(message.get(Tag.OrderCapacity) or ""),
    }
    present = {
        Tag.Symbol: ticket.instrument,
        Tag.Side: codes.SIDES[ticket.side],
        Tag.OrdType: codes.order_type(ticket.price, ticket.stop_price),
        Tag.TimeInForce: codes.TIMES_IN_FORCE[ticket.time_in_force],
        Tag.ExpireDate: fix_date(ticket.expires),
        Tag.MaxFloor: ticket.display_quantity,
        Tag.Account: ticket.account,
        Tag.OrderCapacity: ticket.capacity,
        Tag.CustOrderCapacity: ticket.cti,
    }
    for tag, value in present.items():
        if tag in message and stated.get(tag, message[tag]) != str(value):
            raise Refusal("not_amendable", f"{_named(tag)} cannot change; cancel the order and place another")


def _named(tag: Tag) -> str:
    return f"{tag.name} ({tag.value})"
