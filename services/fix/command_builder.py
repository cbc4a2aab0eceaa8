"""Turns one member's requests into commands, each marked with the message that it came from."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from domain.messages import Command, Refusal
from domain.rulebook.instruments import spelled
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.fix import requests
from services.fix.blotter import Blotter
from services.fix.forms import named
from services.fix.origin import Origin
from services.fix.ticket import Ticket

# Those that give exactly one command each.
_ORDER_ENTRY = (
    MsgType.NewOrderSingle,
    MsgType.OrderCancelReplaceRequest,
    MsgType.OrderCancelRequest,
    MsgType.Quote,
)
REQUESTS = (*requests.COMMANDS, MsgType.OrderStatusRequest, MsgType.RequestForPositions)


class _Run:
    """Requests that have been read and not decided, and so are not on the blotter yet."""

    def __init__(self) -> None:
        self.orders: dict[str, tuple[str | None, str | None]] = {}  # the Symbol and Side stated for each id
        self.others: set[str] = set()  # the ids of quotes and cancels, and those that cancels name


class CommandBuilder:
    def __init__(self, member: str, blotter: Blotter) -> None:
        self._member, self._blotter = member, blotter

    def commands(self, message: Message, epoch: int) -> Sequence[Command]:
        """Raises Refusal."""
        origin = Origin(epoch, message.seq, message.type)
        if message.type == MsgType.QuoteCancel:
            return list(self._quote_cancels(message, origin))
        return [self._command(message, requests.own_id(message), origin)]

    def run(self, messages: Sequence[Message], epoch: int) -> list[Command]:
        """The commands for the first few messages.

        It stops at one whose reading could depend on those before.
        """
        commands: list[Command] = []
        run = _Run()
        with suppress(Refusal):
            for message in messages:
                if (kind := message.type) not in _ORDER_ENTRY or message.flag(Tag.PossResend):
                    break
                if (own_id := requests.own_id(message)) in run.orders or own_id in run.others:
                    break
                if commands and Tag.OrigClOrdID in message and self._may_change(message, run):
                    break
                commands.append(self._command(message, own_id, Origin(epoch, message.seq, kind)))
                if kind == MsgType.OrderCancelRequest:
                    run.others.update((own_id, _original_id(message)))
                elif kind == MsgType.Quote:
                    run.others.add(own_id)
                else:
                    run.orders[own_id] = _stated(message)
        return commands

    def _may_change(self, message: Message, run: _Run) -> bool:
        """Whether the run may change the order that it names, in a way that matters to its checks."""
        if (original := _original_id(message)) in run.others:
            return True
        if message.type == MsgType.OrderCancelRequest:
            return original in run.orders and run.orders[original] != _stated(message)
        # A stop's type changes when it is triggered.
        return original in run.orders or any(ticket.stop_price for ticket in self._originals(message))

    def _command(self, message: Message, own_id: str, origin: Origin) -> Command:
        if (known := self._blotter.find(self._member, own_id)) and known.is_taken:
            raise Refusal(
                "duplicate_id",
                f"{self._member} has already used the id {own_id}, on this trade date or for a live order; "
                "choose another",
            )
        command = self._read(message, origin)
        command.request, command.received = origin.request, message.received
        return command

    def _read(self, message: Message, origin: Origin) -> Command:
        """Adds to `origin` what the answer must repeat and the command has no field for."""
        member = self._member
        match message.type:
            case MsgType.NewOrderSingle:
                return requests.new_order(message, member)
            case MsgType.Quote:
                return requests.quote(message, member)
            case MsgType.OrderCancelReplaceRequest:
                return requests.replacement(message, member, self._originals(message))
        origin.id = requests.name_in(message, Tag.ClOrdID)
        if message.type == MsgType.OrderMassCancelRequest:
            origin.scope = message[Tag.MassCancelRequestType]
            return requests.mass_cancel(message, member)
        command = requests.cancellation(message, member, self._originals(message))
        if (member, original := _original_id(message)) in self._blotter.pending.cancels:
            raise Refusal(
                "already_pending", f"A cancel of {original} is waiting for the auction window to end"
            )
        return command

    def _originals(self, message: Message) -> list[Ticket]:
        original = _original_id(message)
        if ticket := self._blotter.live_ticket(self._member, original):
            return [ticket]
        known = self._blotter.pending.ids.get((self._member, original))
        return known.tickets if known else []

    def _quote_cancels(self, message: Message, origin: Origin) -> Iterator[Command]:
        origin.id, origin.scope = requests.name_in(message, Tag.QuoteID), message[Tag.QuoteCancelType]
        if not (quotes := self._quotes_named(message, origin.id)):
            raise Refusal("unknown_order", f"{self._member} has no such live quote")
        for ids in quotes:
            for quote_id in ids:
                origin.is_superseded = quote_id != ids[-1]
                command = requests.quote_cancel(message, self._member, quote_id)
                command.request, command.received = origin.request, message.received
                yield command

    def _quotes_named(self, message: Message, quote_id: str) -> list[list[str]]:
        if message[Tag.QuoteCancelType] == "4":
            return self._blotter.quotes(self._member)
        if message[Tag.QuoteCancelType] != "1":
            raise Refusal("unsupported", f"{named(Tag.QuoteCancelType)} must be 1 or 4")
        if symbols := message.every(Tag.Symbol):
            return self._blotter.quotes(self._member, dict.fromkeys(map(spelled, symbols)))
        known = self._blotter.find(self._member, quote_id)
        is_quote = known is not None and known.use.type == MsgType.Quote
        return [[quote_id]] if known and is_quote and any(side.leaves for side in known.tickets) else []


def _original_id(message: Message) -> str:
    return requests.as_id(message[Tag.OrigClOrdID])


def _stated(message: Message) -> tuple[str | None, str | None]:
    return message.get(Tag.Symbol), message.get(Tag.Side)
